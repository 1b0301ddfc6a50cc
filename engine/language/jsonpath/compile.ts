import { limited } from '../../core/work.ts';
import { SyntaxProblem } from '../expression/expression.ts';
import { compileFilter } from './filter.ts';
import { compilePlusPath, usesPlusOperator } from './plus.ts';
import { compileQuery, compileSingular } from './query.ts';
import { fromSyntax } from './syntax.ts';

type Select = (document: unknown) => unknown[];

function compileInItsDialect(path: string, isXml: boolean): Select {
  try {
    const query = fromSyntax(path, (syntax) => compileQuery(syntax, compileFilter, isXml));
    return (document) => query(document, document);
  } catch (error) {
    if (error instanceof SyntaxProblem && usesPlusOperator(path)) return compilePlusPath(path);
    throw error;
  }
}

/**
 * Compiles a JSONPath to a function that lists what it matches, in order. It means what RFC 9535
 * says, unless the RFC refuses it and it uses an operator of JSONPath Plus.
 * Throws a `SyntaxProblem` for a path that is not valid.
 */
export function compilePath(path: string): Select {
  const select = compileInItsDialect(path, false);
  return (document) => limited(select, document);
}

/** Like `compilePath`, but for parsed XML, where a list of one element is just that element. */
export function compileXmlPath(path: string): Select {
  const select = compileInItsDialect(path, true);
  return (document) => limited(select, document);
}

/** Like `compilePath`, for the first match alone. It is `undefined` when nothing matches. */
export function compileFirst(path: string): (document: unknown) => unknown {
  const singular =
    !usesPlusOperator(path) &&
    fromSyntax(path, (syntax) => syntax.singularQuery() && compileSingular(syntax));
  if (singular) return singular;
  const select = compilePath(path);
  return (document) => select(document)[0];
}
