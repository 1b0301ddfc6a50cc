/** Macros are calls that control which of their arguments are evaluated, and how. */
import type { ASTNode } from '@marcbachmann/cel-js';
import { memoize } from '../../core/memoize.ts';
import { ValueError } from '../../core/value-error.ts';
import { keysOf, spend } from '../../core/work.ts';
import type { Cell, Compiler, Evaluate } from './compiler.ts';
import { SyntaxProblem } from './expression.ts';
import { bind, compileLoop, loops } from './loops.ts';
import { Duration } from './operands/durations.ts';
import {
  cannotTake,
  describeOperand,
  isPlainMap,
  numberOf,
  type Operand,
  textOf,
} from './operands/operand.ts';
import { compileDataPattern, compilePattern, type Matcher } from './pattern.ts';
import { extreme } from './standard/lists.ts';
import { literalOf, nodesOf } from './syntax.ts';

interface Macro {
  /** Whether the macro returns an optional, which is `undefined` when it has no value. */
  readonly optional?: boolean;
  /** Returns undefined if the macro does not take this number of arguments. */
  compile(args: readonly ASTNode[], compiler: Compiler): Evaluate | undefined;
}

type Compile = (compiler: Compiler, ...args: ASTNode[]) => Evaluate;

/** Makes a macro whose number of arguments is taken from the parameters of `compile`. */
function macro(compile: Compile): Macro {
  return {
    compile: (args, compiler) =>
      args.length === compile.length - 1 ? compile(compiler, ...args) : undefined,
  };
}

const optional = (given: Macro): Macro => ({ ...given, optional: true });

/** Makes a macro of one argument, which may be missing if `how` is `lenient`. */
function unaryMacro(how: 'strict' | 'lenient', result: (found: Operand) => Operand): Macro {
  return macro((compiler, node) => {
    const value = compiler[how](node);
    return (scope) => result(value(scope));
  });
}

function regexMacro(name: string, search: (matcher: Matcher, text: string) => Operand): Macro {
  return macro((compiler, searched, written) => {
    const [subject, source] = [compiler.strict(searched), compiler.strict(written)];
    const { variables, locals } = compiler.names;
    const fromData = nodesOf(written).some(
      ({ op, args }) => op === 'id' && (variables.includes(args) || locals.has(args)),
    );
    const patternFor = memoize(fromData ? compileDataPattern : compilePattern, 1);
    if (written.op === 'value' && !patternFor(String(literalOf(written, compiler.syntax)))) {
      const remedy = 'Write it in RE2 syntax, which has no look-around and no back-references.';
      throw new SyntaxProblem('This regular expression is not valid.', written.start, remedy);
    }
    return (scope) => {
      const [given, pattern] = [subject(scope), source(scope)];
      const text = textOf(given);
      if (text === undefined || typeof pattern !== 'string') {
        throw new ValueError(
          `\`${name}\` needs text, not ${describeOperand(text ? pattern : given)}`,
        );
      }
      const matcher = patternFor(pattern);
      if (!matcher) throw new ValueError('the regular expression is not valid');
      return search(matcher, text);
    };
  });
}

function hasText(text: Operand): boolean {
  if (typeof text !== 'string') return text instanceof Uint8Array && text.length > 0;
  const { length } = text.trim();
  spend((text.length - length) / 8);
  return length > 0;
}

function isZero(operand: Operand): boolean {
  if (Array.isArray(operand) || operand instanceof Uint8Array) return operand.length === 0;
  if (operand instanceof Duration) return operand.nanoseconds === 0n;
  return isPlainMap(operand) ? keysOf(operand).length === 0 : !(numberOf(operand) ?? operand);
}

function present(found: Operand): Operand {
  if (found === undefined) throw new ValueError('the optional has no value');
  return found;
}

const otherwise = (how: 'strict' | 'lenient') =>
  macro((compiler, first, second) => {
    const [value, fallback] = [compiler.lenient(first), compiler[how](second)];
    return (scope) => {
      const found = value(scope);
      return found === undefined ? fallback(scope) : found;
    };
  });

const ifPresent = (how: 'strict' | 'lenient') =>
  macro((compiler, receiver, variable, body) => {
    const cell: Cell = { value: null };
    const [value, result] = [compiler.lenient(receiver), bind(variable, cell, compiler)[how](body)];
    return (scope) => {
      cell.value = value(scope);
      return cell.value === undefined ? undefined : result(scope);
    };
  });

const itemAt = (name: string, index: number) =>
  unaryMacro('strict', (list) => {
    if (Array.isArray(list)) return list.at(index);
    throw cannotTake(name, [list]);
  });

const binding = macro((compiler, variable, bound, body) => {
  const cell: Cell = { value: null, optional: compiler.isOptional(bound) };
  const value = cell.optional ? compiler.lenient(bound) : compiler.strict(bound);
  const result = bind(variable, cell, compiler).strict(body);
  return (scope) => {
    cell.value = value(scope);
    return result(scope);
  };
});

const coalesce: Macro = {
  compile(args, { lenient }) {
    if (args.length < 2) return undefined;
    return args.map(lenient).reduceRight<Evaluate>(
      (rest, each) => (scope) => each(scope) ?? rest(scope),
      () => null,
    );
  },
};

/** Makes `math.greatest` or `math.least`, which take several numbers or one list of them. */
const extremeMacro = (name: string, sign: number): Macro => ({
  compile(args, { typed }) {
    if (args.length === 0) return undefined;
    const values = args.map(typed);
    return (scope) => {
      const operands = values.map((value) => value(scope));
      const numbers = operands.length === 1 ? operands.flat() : operands;
      spend(numbers.length);
      if (numbers.every((each) => numberOf(each) !== undefined))
        return extreme(name, sign)(numbers);
      throw new ValueError(`\`${name}\` needs numbers`);
    };
  },
});

const isThere = unaryMacro('lenient', (found) => found !== undefined);
const matches = regexMacro('matches', (matcher, text) => matcher(text));

export const macros: ReadonlyMap<string, Macro> = new Map([
  ...Object.entries({
    has: isThere,
    hasText: unaryMacro('lenient', hasText),
    coalesce,
    matches,
    '.matches': matches,
    '.find': regexMacro('find', ({ find }, text) => find(text)),
    'cel.bind': binding,
    'math.greatest': extremeMacro('math.greatest', 1),
    'math.least': extremeMacro('math.least', -1),
    'optional.none': optional(macro((_) => () => undefined)),
    'optional.of': optional(unaryMacro('strict', (value) => value)),
    'optional.ofNonZeroValue': optional(
      unaryMacro('strict', (value) => (isZero(value) ? undefined : value)),
    ),
    '.hasValue': isThere,
    '.value': unaryMacro('lenient', present),
    '.orValue': otherwise('strict'),
    '.or': optional(otherwise('lenient')),
    '.optMap': optional(ifPresent('strict')),
    '.optFlatMap': optional(ifPresent('lenient')),
    '.first': optional(itemAt('first', 0)),
    '.last': optional(itemAt('last', -1)),
  }),
  ...Object.entries(loops).map(([name, loop]): [string, Macro] => [
    name,
    { compile: (args, compiler) => compileLoop(loop, args, compiler) },
  ]),
]);
