import { limited } from '../../core/work.ts';
import { compileFilter } from './filter.ts';
import { compileQuery, compileSingular } from './query.ts';
import { fromSyntax } from './syntax.ts';

/**
 * Compiles an RFC 9535 JSONPath to a function that lists what it matches, in order.
 * Throws a `SyntaxProblem` for a path that is not valid.
 */
export function compilePath(path: string): (document: unknown) => unknown[] {
  const query = fromSyntax(path, (syntax) => compileQuery(syntax, compileFilter));
  const select = (document: unknown) => query(document, document);
  return (document) => limited(select, document);
}

/** Like `compilePath`, for the first match alone. It is `undefined` when nothing matches. */
export function compileFirst(path: string): (document: unknown) => unknown {
  return fromSyntax(path, (syntax) => {
    if (syntax.singularQuery()) return compileSingular(syntax);
    const query = compileQuery(syntax, compileFilter);
    const first = (document: unknown) => query(document, document)[0];
    return (document) => limited(first, document);
  });
}
