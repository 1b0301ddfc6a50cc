import { jsonpath } from 'json-p3';
import { isMap } from '../../core/value.ts';
import { keysOf, spend } from '../../core/work.ts';
import { SyntaxProblem } from '../expression/expression.ts';
import type { Matcher } from '../expression/pattern.ts';
import { COMPARISONS } from './compare.ts';
import { compileDataPathPattern, compilePathPattern } from './pattern.ts';
import { compileQuery, compileSingular, type FromNode } from './query.ts';

const syntax = jsonpath.expressions;
type FilterTerm = jsonpath.expressions.FilterExpression;
type FunctionCall = jsonpath.expressions.FunctionExtension;

function notAValue(term: FilterTerm): SyntaxProblem {
  return new SyntaxProblem(
    'This part of the filter is not a single value.',
    term.token.index,
    'Use a literal, a path of names and indices, `length()`, `count()` or `value()`.',
  );
}

function argument(call: FunctionCall, position: number): FilterTerm {
  const term = call.args[position];
  if (!term) throw notAValue(call);
  return term;
}

function compileNodes(term: FilterTerm): FromNode<unknown[]> {
  if (!(term instanceof syntax.FilterQuery)) {
    throw new SyntaxProblem(
      'This part of the filter is neither a path nor a test.',
      term.token.index,
      "Write a path such as `@.kind`, or a comparison such as `@.kind == 'a'`.",
    );
  }
  const query = compileQuery(term.path, compileFilter);
  return term instanceof syntax.RootQuery ? (_node, root) => query(root, root) : query;
}

function lengthOf(value: unknown): number | undefined {
  if (typeof value === 'string') {
    spend(value.length);
    return [...value].length;
  }
  if (Array.isArray(value)) return value.length;
  return isMap(value) ? keysOf(value).length : undefined;
}

function compileCall(call: FunctionCall): FromNode<unknown> {
  if (call.name === 'length') {
    const value = compileValue(argument(call, 0));
    return (node, root) => lengthOf(value(node, root));
  }
  if (call.name !== 'count' && call.name !== 'value') throw notAValue(call);
  const nodes = compileNodes(argument(call, 0));
  if (call.name === 'count') return (node, root) => nodes(node, root).length;
  return (node, root) => {
    const found = nodes(node, root);
    return found.length === 1 ? found[0] : undefined;
  };
}

function literalOf(term: FilterTerm): unknown {
  if (term instanceof syntax.NullLiteral) return null;
  if (term instanceof syntax.StringLiteral || term instanceof syntax.BooleanLiteral) {
    return term.value;
  }
  if (!(term instanceof syntax.NumberLiteral)) throw notAValue(term);
  const digits = term.token.value;
  return !Number.isSafeInteger(term.value) && /^-?\d+$/.test(digits) ? BigInt(digits) : term.value;
}

function compileValue(term: FilterTerm): FromNode<unknown> {
  if (term instanceof syntax.FunctionExtension) return compileCall(term);
  if (term instanceof syntax.FilterQuery && term.path.singularQuery()) {
    const read = compileSingular(term.path);
    return term instanceof syntax.RootQuery ? (_node, root) => read(root) : read;
  }
  const literal = literalOf(term);
  return () => literal;
}

function compileMatcher(pattern: FilterTerm, whole: boolean): FromNode<Matcher | undefined> {
  if (pattern instanceof syntax.StringLiteral) {
    const matcher = compilePathPattern(pattern.value, whole);
    if (matcher) return () => matcher;
    throw new SyntaxProblem(
      'This is not a regular expression that JSONPath allows.',
      pattern.token.index,
      'Write `[0-9]` for `\\d` and `[A-Za-z0-9_]` for `\\w`. There are no flags, look-arounds, ' +
        'back-references or lazy repeats, and no counts above 1000.',
    );
  }
  const read = compileValue(pattern);
  let last: { source: string; matcher: Matcher | undefined } | undefined;
  return (node, root) => {
    const source = read(node, root);
    if (typeof source !== 'string') return undefined;
    if (last?.source !== source) last = { source, matcher: compileDataPathPattern(source, whole) };
    return last.matcher;
  };
}

function compileMatch(call: FunctionCall): FromNode<boolean> {
  const subject = compileValue(argument(call, 0));
  const matcher = compileMatcher(argument(call, 1), call.name === 'match');
  return (node, root) => {
    const text = subject(node, root);
    if (typeof text !== 'string') return false;
    spend(text.length);
    return matcher(node, root)?.(text) ?? false;
  };
}

function compileInfix(term: jsonpath.expressions.InfixExpression): FromNode<boolean> {
  const compare = COMPARISONS.get(term.operator);
  if (compare) {
    const left = compileValue(term.left);
    const right = compileValue(term.right);
    return (node, root) => compare(left(node, root), right(node, root));
  }
  const left = compileFilter(term.left);
  const right = compileFilter(term.right);
  return term.operator === '&&'
    ? (node, root) => left(node, root) && right(node, root)
    : (node, root) => left(node, root) || right(node, root);
}

/** Compiles what follows the `?` of a filter selector. */
export function compileFilter(term: FilterTerm): FromNode<boolean> {
  if (term instanceof syntax.LogicalExpression) return compileFilter(term.expression);
  if (term instanceof syntax.InfixExpression) return compileInfix(term);
  if (term instanceof syntax.PrefixExpression) {
    const test = compileFilter(term.right);
    return (node, root) => !test(node, root);
  }
  if (term instanceof syntax.FunctionExtension && ['match', 'search'].includes(term.name)) {
    return compileMatch(term);
  }
  const nodes = compileNodes(term);
  return (node, root) => nodes(node, root).length > 0;
}
