import type { ASTNode } from '@marcbachmann/cel-js';
import type { Value } from '../../core/value.ts';
import { keysOf, limited, spend, spendKeeping, TooMuchWork } from '../../core/work.ts';
import type { Compiler } from './compiler.ts';
import { type Scope, SyntaxProblem } from './expression.ts';
import {
  describeOperand,
  type Evaluate,
  isPlainMap,
  type Operand,
  toValue,
  truth,
  Undefined,
} from './operand.ts';
import { compileDataPattern, compilePattern, type Matcher } from './pattern.ts';

export type Call = Extract<ASTNode, { op: 'call' | 'rcall' }>;

/** Calls that decide for themselves which arguments are evaluated, and how. */
export const macroNames = {
  functions: ['has', 'hasText', 'coalesce'],
  methods: ['all', 'exists', 'exists_one', 'map', 'filter', 'orValue', 'hasValue'],
};

const STEPS_PER_ITEM = 5;
/** What it costs to throw an error and pass over it. */
export const STEPS_PER_ERROR = 200;

/** The nodes of a tree: the most that one evaluation of it visits, outside its own loops. */
function nodesOf(part: unknown): ASTNode[] {
  if (Array.isArray(part)) return part.flatMap(nodesOf);
  if (typeof part !== 'object' || part === null || !('op' in part)) return [];
  const node = part as ASTNode;
  return node.op === 'value' ? [node] : [node, ...nodesOf(node.args)];
}

function itemsOf(operand: Operand): readonly Value[] {
  if (Array.isArray(operand)) return operand;
  if (isPlainMap(operand)) return keysOf(operand);
  throw new Undefined(`a list is needed, not ${describeOperand(operand)}`);
}

function bind(variable: ASTNode, compiler: Compiler) {
  const cell = { value: null as Operand };
  return { cell, inner: compiler.binding(String(variable.args), cell) };
}

function comprehension(
  name: string,
  range: Evaluate,
  args: ASTNode[],
  compiler: Compiler,
): Evaluate {
  const [variable, first, second] = args as [ASTNode, ASTNode, ASTNode?];
  const { cell, inner } = bind(variable, compiler);
  const over = (node: ASTNode) => {
    const evaluate = inner.strict(node);
    const steps = STEPS_PER_ITEM + nodesOf(node).length / 3;
    return (item: Value, scope: Scope) => {
      spend(steps);
      cell.value = item;
      return evaluate(scope);
    };
  };
  const [test, last] = [over(first), over(second ?? first)];
  const loop = ([items, scope]: readonly [readonly Value[], Scope]): Operand => {
    const holds = (item: Value) => truth(test(item, scope));
    if (name === 'all') return !someIs(false, items, holds);
    if (name === 'exists') return someIs(true, items, holds);
    if (name === 'exists_one') return items.filter(holds).length === 1;
    if (name === 'filter') return items.filter(holds);
    return (second ? items.filter(holds) : items).map((item) => {
      const result = toValue(last(item, scope));
      spendKeeping(result);
      return result;
    });
  };
  return (scope) => limited(loop, [itemsOf(range(scope)), scope] as const);
}

/** An item that decides the matter outweighs an error on another. */
function someIs(
  wanted: boolean,
  items: readonly Value[],
  holds: (item: Value) => boolean,
): boolean {
  let problem: unknown;
  for (const item of items) {
    try {
      if (holds(item) === wanted) return true;
    } catch (error) {
      if (error instanceof TooMuchWork) throw error;
      spend(STEPS_PER_ERROR);
      problem ??= error;
    }
  }
  if (problem) throw problem;
  return false;
}

function matches(subject: Evaluate, written: ASTNode, compiler: Compiler): Evaluate {
  const source = compiler.strict(written);
  let last: { source: string; test: Matcher | undefined } | undefined;
  const { variables, locals } = compiler.names;
  const fromData = nodesOf(written).some(
    ({ op, args }) => op === 'id' && (variables.includes(args) || locals.has(args)),
  );
  const compile = fromData ? compileDataPattern : compilePattern;
  function patternFor(text: string) {
    if (last?.source !== text) last = { source: text, test: compile(text) };
    return last.test;
  }
  if (written.op === 'value' && !patternFor(String(written.args))) {
    const remedy = 'Write it in RE2 syntax, which has no look-around and no back-references.';
    throw new SyntaxProblem('This regular expression is not valid.', written.start, remedy);
  }
  return (scope) => {
    const [text, pattern] = [subject(scope), source(scope)];
    if (typeof text !== 'string' || typeof pattern !== 'string') {
      throw new Undefined(`\`matches\` needs text, not ${describeOperand(text)}`);
    }
    const test = patternFor(pattern);
    if (!test) throw new Undefined('the regular expression is not valid');
    return test(text);
  };
}

function functionMacro(name: string, args: ASTNode[], compiler: Compiler): Evaluate | undefined {
  const [first, second] = args;
  if (!first) return undefined;
  if (name === 'matches' && second) return matches(compiler.strict(first), second, compiler);
  if (!macroNames.functions.includes(name) || (name === 'coalesce') !== Boolean(second)) {
    return undefined;
  }
  const value = compiler.lenient(first);
  if (name === 'has') return (scope) => value(scope) !== undefined;
  if (name === 'hasText') {
    return (scope) => {
      const text = value(scope);
      if (typeof text !== 'string') return false;
      const { length } = text.trim();
      spend((text.length - length) / 8);
      return length > 0;
    };
  }
  return args.map(compiler.lenient).reduceRight<Evaluate>(
    (rest, each) => (scope) => each(scope) ?? rest(scope),
    () => null,
  );
}

/** Gives nothing for an ordinary call. The parser has checked the shape of CEL's own macros. */
export function compileMacro(node: Call, compiler: Compiler): Evaluate | undefined {
  if (node.op === 'call') return functionMacro(node.args[0], node.args[1], compiler);
  const [name, receiver, args] = node.args;
  const [first, second, third] = args;
  if (name === 'bind' && receiver.args === 'cel' && first && second && third) {
    const { cell, inner } = bind(first, compiler);
    const [value, result] = [compiler.strict(second), inner.strict(third)];
    return (scope) => {
      cell.value = value(scope);
      return result(scope);
    };
  }
  if (name === 'matches' && first && !second) {
    return matches(compiler.strict(receiver), first, compiler);
  }
  if (name === 'hasValue' && !first) {
    const value = compiler.lenient(receiver);
    return (scope) => value(scope) !== undefined;
  }
  if (name === 'orValue' && first && !second) {
    const [value, fallback] = [compiler.lenient(receiver), compiler.strict(first)];
    return (scope) => {
      const found = value(scope);
      return found === undefined ? fallback(scope) : found;
    };
  }
  const iterates = args.length === 2 || (name === 'map' && args.length === 3);
  if (!iterates || !macroNames.methods.includes(name) || name.endsWith('Value')) return undefined;
  return comprehension(name, compiler.strict(receiver), args, compiler);
}
