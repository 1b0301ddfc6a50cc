/** The macros that loop over a list or a map. Each item costs steps by the expression's size. */
import type { ASTNode } from '@marcbachmann/cel-js';
import { setMember, type Value } from '../../core/value.ts';
import { ValueError } from '../../core/value-error.ts';
import { keysOf, limited, spend, spendKeeping, TooMuchWork } from '../../core/work.ts';
import type { Cell, Compiler, Evaluate } from './compiler.ts';
import { type Scope, SyntaxProblem } from './expression.ts';
import { compare } from './operands/compare.ts';
import {
  describeOperand,
  isPlainMap,
  type Operand,
  toKey,
  toValue,
  truth,
  typeOf,
} from './operands/operand.ts';
import { nodesOf } from './syntax.ts';

const STEPS_PER_ITEM = 5;
const STEPS_PER_SORTED_ITEM = 20;
const STEPS_PER_GROUPED_ITEM = 10;
/** The cost of throwing an error and ignoring it. */
export const STEPS_PER_ERROR = 200;

/** As text, values of these types would fall into one group with others that differ. */
export const UNFIT_FOR_KEY: readonly string[] = ['null_type', 'list', 'map'];

/** A function of a list's item or a map's key, and of its index. */
type PerItem<T> = (item: Value, index: number) => T;

interface Loop {
  /** The numbers of variables that the macro can bind. */
  readonly variables: readonly number[];
  /** Whether the macro takes an optional condition before its last argument. */
  readonly filters?: boolean;
  run(
    items: readonly Value[],
    last: PerItem<Operand>,
    wanted: PerItem<boolean>,
    ofMap: boolean,
  ): Operand;
}

/** If one item decides the result, CEL ignores an error on any other item. */
function someIs(wanted: boolean, items: readonly Value[], test: PerItem<Operand>): boolean {
  let problem: unknown;
  for (const [index, item] of items.entries()) {
    try {
      if (truth(test(item, index)) === wanted) return true;
    } catch (error) {
      if (error instanceof TooMuchWork) throw error;
      spend(STEPS_PER_ERROR);
      problem ??= error;
    }
  }
  if (problem) throw problem;
  return false;
}

const matching = (items: readonly Value[], test: PerItem<Operand>) =>
  items.filter((item, index) => truth(test(item, index)));

function kept(operand: Operand): Value {
  const value = toValue(operand);
  spendKeeping(value);
  return value;
}

const toList: Loop['run'] = (items, last, wanted) => {
  const results: Value[] = [];
  for (const [index, item] of items.entries()) {
    if (wanted(item, index)) results.push(kept(last(item, index)));
  }
  return results;
};

function toMap(entriesOf: (key: string, result: Value) => [string, Value][]): Loop['run'] {
  return (items, last, wanted, ofMap) => {
    const map: Record<string, Value> = {};
    for (const [index, item] of items.entries()) {
      if (!wanted(item, index)) continue;
      for (const [key, value] of entriesOf(toKey(ofMap ? item : index), kept(last(item, index)))) {
        if (Object.hasOwn(map, key)) throw new ValueError('two items give the same key');
        setMember(map, key, value);
      }
    }
    return map;
  };
}

function entriesIn(_: string, result: Value): [string, Value][] {
  if (isPlainMap(result)) return Object.entries(result);
  throw new ValueError(`a map is needed, not ${describeOperand(result)}`);
}

const sortBy: Loop['run'] = (items, keyOf) => {
  spend(STEPS_PER_SORTED_ITEM * items.length);
  return items
    .map((item, index) => ({ item, key: keyOf(item, index) }))
    .sort((a, b) => compare('sortBy', a.key, b.key))
    .map(({ item }) => item);
};

function groupKey(operand: Operand): string {
  if (!UNFIT_FOR_KEY.includes(typeOf(operand))) {
    const key = toKey(operand);
    spend(STEPS_PER_GROUPED_ITEM + key.length / 8);
    return key;
  }
  const advice = operand === null ? '. Give such items a key with `coalesce`' : '';
  throw new ValueError(`the key of a group cannot be ${describeOperand(operand)}${advice}`);
}

const groupBy: Loop['run'] = (items, keyOf) => {
  const groups: Record<string, Value[]> = {};
  for (const [index, item] of items.entries()) {
    const key = groupKey(keyOf(item, index));
    if (Object.hasOwn(groups, key)) groups[key]?.push(item);
    else setMember(groups, key, [item]);
  }
  return groups;
};

const existsOne: Loop = {
  variables: [1, 2],
  run: (items, test) => matching(items, test).length === 1,
};

export const loops: Readonly<Record<string, Loop>> = {
  '.all': { variables: [1, 2], run: (items, test) => !someIs(false, items, test) },
  '.exists': { variables: [1, 2], run: (items, test) => someIs(true, items, test) },
  '.exists_one': existsOne,
  '.existsOne': existsOne,
  '.filter': { variables: [1], run: matching },
  '.groupBy': { variables: [1], run: groupBy },
  '.map': { variables: [1], filters: true, run: toList },
  '.sortBy': { variables: [1], run: sortBy },
  '.transformList': { variables: [2], filters: true, run: toList },
  '.transformMap': { variables: [2], filters: true, run: toMap((key, result) => [[key, result]]) },
  '.transformMapEntry': { variables: [2], filters: true, run: toMap(entriesIn) },
};

export function bind(variable: ASTNode, cell: Cell, compiler: Compiler): Compiler {
  if (variable.op === 'id') return compiler.binding(variable.args, cell);
  throw new SyntaxProblem('A name must stand here.', variable.start, 'Write one, such as `item`.');
}

/** Returns undefined if the macro does not take this number of arguments. */
export function compileLoop(loop: Loop, args: readonly ASTNode[], compiler: Compiler) {
  const [receiver, ...rest] = args as [ASTNode, ...ASTNode[]];
  const count = loop.variables.find(
    (n) => rest.length === n + 1 || (loop.filters && rest.length === n + 2),
  );
  if (count === undefined) return undefined;
  const range = compiler.strict(receiver);
  const cells: [Cell, Cell] = [{ value: null }, { value: null }];
  const inner = rest
    .slice(0, count)
    .reduce((outer, variable, index) => bind(variable, cells[index] as Cell, outer), compiler);

  const [last, condition] = rest
    .slice(count)
    .map((node) => ({
      evaluate: inner.strict(node),
      steps: STEPS_PER_ITEM + nodesOf(node).length / 3,
    }))
    .reverse();

  function run([holder, scope]: readonly [Operand, Scope]): Operand {
    const map = isPlainMap(holder) ? holder : undefined;
    const items = map ? keysOf(map) : holder;
    if (!Array.isArray(items))
      throw new ValueError(`a list is needed, not ${describeOperand(holder)}`);
    function evaluateItem(part: typeof last, item: Value, index: number): Operand {
      if (!part) return true;
      spend(part.steps);
      cells[0].value = count === 1 || map ? item : BigInt(index);
      cells[1].value = map ? map[item as string] : item;
      return part.evaluate(scope);
    }
    const wanted: PerItem<boolean> = (item, index) => truth(evaluateItem(condition, item, index));
    return loop.run(items, (item, index) => evaluateItem(last, item, index), wanted, Boolean(map));
  }
  return ((scope) => limited(run, [range(scope), scope] as const)) satisfies Evaluate;
}
