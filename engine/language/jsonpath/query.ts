/**
 * Compiles the syntax tree from json-p3 into closures. The paths are evaluated here so that their
 * work is counted in steps, and so that long numbers compare exactly.
 */
import { type JSONPathQuery, jsonpath } from 'json-p3';
import { isMap } from '../../core/value.ts';
import { keysOf, spend } from '../../core/work.ts';
import { SyntaxProblem } from '../expression/expression.ts';

const { FilterSelector, IndexSelector, NameSelector, SliceSelector, WildcardSelector } =
  jsonpath.selectors;

const STEPS_PER_MATCH = 8;

/** `root` is what `$` means inside a filter. */
export type FromNode<T> = (node: unknown, root: unknown) => T;

/** The filter compiler is passed in to avoid a circular import: filters and queries nest. */
type CompileFilter = (filter: jsonpath.expressions.FilterExpression) => FromNode<boolean>;

type Collect = (node: unknown, root: unknown, found: unknown[]) => void;

function child(node: unknown, key: string | number): unknown {
  if (typeof key === 'number') return Array.isArray(node) ? node.at(key) : undefined;
  return isMap(node) && Object.hasOwn(node, key) ? node[key] : undefined;
}

function keyOf(selector: jsonpath.JSONPathSelector): string | number {
  if (selector instanceof NameSelector) return selector.name;
  if (selector instanceof IndexSelector) return selector.index;
  throw new SyntaxProblem(
    'This kind of selector is not supported.',
    selector.token.index,
    'Use a name, an index, a slice, * or a filter.',
  );
}

/** Compiles a path of only names and indices. The result is `undefined` if nothing is there. */
export function compileSingular(path: JSONPathQuery): (node: unknown) => unknown {
  const keys = path.segments.flatMap((segment) => segment.selectors.map(keyOf));
  return (node) => {
    let found = node;
    for (const key of keys) found = child(found, key);
    return found;
  };
}

function collecting(select: FromNode<readonly unknown[]>): Collect {
  return (node, root, found) => {
    const matches = select(node, root);
    spend(STEPS_PER_MATCH * matches.length);
    for (const match of matches) found.push(match);
  };
}

function children(node: unknown): readonly unknown[] {
  if (Array.isArray(node)) return node;
  return isMap(node) ? keysOf(node).map((key) => node[key]) : [];
}

function slicing({ start, stop, step = 1 }: jsonpath.selectors.SliceSelector) {
  const backwards = step < 0;
  // In a reversed list, the item at `index` is at `-index - 1`.
  const [from, to] = [start, stop].map((index) =>
    backwards && index !== undefined ? -index - 1 : index,
  );
  return (node: unknown): unknown[] => {
    if (step === 0 || !Array.isArray(node)) return [];
    spend(node.length);
    return (backwards ? node.toReversed() : node)
      .slice(from, to)
      .filter((_, at) => at % step === 0);
  };
}

function compileSelector(selector: jsonpath.JSONPathSelector, filter: CompileFilter): Collect {
  if (selector instanceof WildcardSelector) return collecting(children);
  if (selector instanceof SliceSelector) return collecting(slicing(selector));
  if (selector instanceof FilterSelector) {
    const test = filter(selector.expression);
    return collecting((node, root) => {
      const candidates = children(node);
      spend(STEPS_PER_MATCH * candidates.length);
      return candidates.filter((each) => test(each, root));
    });
  }
  const key = keyOf(selector);
  return (node, _root, found) => {
    const match = child(node, key);
    if (match !== undefined) found.push(match);
  };
}

function compileSegment(segment: jsonpath.JSONPathSegment, filter: CompileFilter): Collect {
  const selectors = segment.selectors.map((selector) => compileSelector(selector, filter));
  const collect: Collect = (node, root, found) => {
    for (const selector of selectors) selector(node, root, found);
  };
  if (segment.token.kind !== jsonpath.TokenKind.DDOT) return collect;
  return function callFlow(node, root, found) {
    if (typeof node !== 'object' || node === null) return;
    collect(node, root, found);
    const below = children(node);
    spend(STEPS_PER_MATCH + below.length);
    for (const each of below) callFlow(each, root, found);
  };
}

/** Whether a segment is `[*]`, an index, a slice or a filter. `.*` is taken to mean any name. */
function picksFromList({ token, selectors }: jsonpath.JSONPathSegment): boolean {
  const isBracketed = token.kind === jsonpath.TokenKind.LBRACKET;
  return isBracketed && !selectors.some((selector) => selector instanceof NameSelector);
}

/** With `wrapSingles`, a single value where the path expects a list counts as a list of one. */
export function compileQuery(
  path: JSONPathQuery,
  filter: CompileFilter,
  wrapSingles = false,
): FromNode<unknown[]> {
  if (path.singularQuery() && !wrapSingles) {
    const read = compileSingular(path);
    return (node) => {
      const match = read(node);
      return match === undefined ? [] : [match];
    };
  }
  const segments = path.segments.map((segment, at): Collect => {
    const collect = compileSegment(segment, filter);
    if (!wrapSingles || at === 0 || !picksFromList(segment)) return collect;
    return (node, root, found) => collect(Array.isArray(node) ? node : [node], root, found);
  });
  return (start, root) => {
    let nodes = [start];
    for (const collect of segments) {
      const found: unknown[] = [];
      for (const node of nodes) collect(node, root, found);
      nodes = found;
    }
    return nodes;
  };
}
