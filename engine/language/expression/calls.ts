import { nearest } from '../../core/nearest.ts';
import { parseTime } from '../../core/time.ts';
import { isRepeated, keysOf, spend, spendSearching } from '../../core/work.ts';
import { counting } from './call-cost.ts';
import type { Compiler, Functions, Overload, Parameter } from './compiler.ts';
import { type FunctionDeclaration, type Host, SyntaxProblem } from './expression.ts';
import { type Call, macroNames } from './macros.ts';
import {
  describeOperand,
  type Evaluate,
  isNumeric,
  isPlainMap,
  type Operand,
  toValue,
  Undefined,
} from './operand.ts';
import { standard, standardFunctions } from './standard.ts';
import { wallClock } from './time-zone.ts';

const isWhole = (operand: Operand) => typeof operand === 'bigint' || Number.isInteger(operand);

const parameterTypes: Readonly<Record<string, Parameter>> = {
  dyn: toValue,
  string: (operand) => (typeof operand === 'string' ? operand : undefined),
  bool: (operand) => (typeof operand === 'boolean' ? operand : undefined),
  int: (operand) => (isWhole(operand) ? toValue(operand) : undefined),
  double: (operand) => (isNumeric(operand) ? Number(operand) : undefined),
  list: (operand) => (Array.isArray(operand) ? operand : undefined),
  map: (operand) => (isPlainMap(operand) ? operand : undefined),
  bytes: (operand) => (typeof operand === 'string' ? Buffer.from(operand) : bytesOf(operand)),
  timestamp(operand) {
    const time = typeof operand === 'string' && parseTime(operand, 'time');
    if (time) return new Date(time);
    return operand instanceof Date ? operand : undefined;
  },
};

const asItIs: Parameter = (operand) => operand ?? null;

function bytesOf(operand: Operand): Buffer | undefined {
  return operand instanceof Uint8Array ? Buffer.from(operand) : undefined;
}

/** Throws if it is not of the form `name(type, …): type`, with known types. */
export function parseSignature(signature: string) {
  const [, name, list = '', result = ''] = /^(\w+)\((.*)\): *(\w+)$/.exec(signature.trim()) ?? [];
  const types = list.split(',').flatMap((type) => type.trim() || []);
  if (!name || ![...types, result].every((type) => Object.hasOwn(parameterTypes, type))) {
    const known = Object.keys(parameterTypes).join(', ');
    throw new Error(`A signature reads like \`name(string, int): bool\`, with the types ${known}.`);
  }
  return { name, types, result };
}

export function bindFunctions(declarations: readonly FunctionDeclaration[], host: Host): Functions {
  const functions = new Map<string, Overload[]>();
  for (const declaration of declarations) {
    const { signature, build } = declaration;
    const { name, types } = parseSignature(signature);
    const parameters = types.map((type) =>
      'defined' in declaration ? asItIs : (parameterTypes[type] as Parameter),
    );
    const overload = { signature, parameters, run: build(host) as Overload['run'] };
    functions.set(name, [...(functions.get(name) ?? []), overload]);
  }
  return functions;
}

function dispatch(name: string, overloads: readonly Overload[]): Overload['run'] {
  const [{ parameters, run }] = overloads as [Overload];
  const [take] = parameters;
  const general = dispatchAmong(name, overloads);
  if (!take || parameters.length > 1) return general;
  // The commonest call, without the lists that the general one builds.
  return (operand) => {
    const taken = take(operand);
    return taken === undefined ? general(operand) : (run(taken) ?? null);
  };
}

function dispatchAmong(name: string, overloads: readonly Overload[]): Overload['run'] {
  return (...operands) => {
    for (const { parameters, run } of overloads) {
      const taken = parameters.map((take, index) => take(operands[index]));
      if (!taken.includes(undefined)) return run(...taken) ?? null;
    }
    throw new Undefined(`\`${name}\` cannot take ${operands.map(describeOperand).join(' and ')}`);
  };
}

const SEARCHES = ['contains', 'indexOf', 'lastIndexOf', 'split'];
/** The library takes more than linear time to read a number or a duration. */
const MAX_NUMERAL = 100;
const STEPS_PER_ZONE = 100;

function short(name: string, operand: Operand): Operand {
  if (typeof operand !== 'string' || operand.length <= MAX_NUMERAL) return operand;
  throw new Undefined(`\`${name}\` cannot take text of over ${MAX_NUMERAL} characters`);
}

/** CEL has no unit above the hour, and options have `d`. */
function withoutDays(operand: Operand): Operand {
  if (typeof operand !== 'string') return operand;
  return operand.replace(/(\d*\.?\d+)d/g, (_, days) => `${Math.round(days * 86_400_000)}ms`);
}

/** For `getHours(zone)` and the like, where the library would set up the zone on every call. */
function inZone(name: string, run: Overload['run']): Overload['run'] {
  const inUtc = standard(name, `a.${name}()`);
  return (time, zone) => {
    spend(STEPS_PER_ZONE);
    const shifted = time instanceof Date && typeof zone === 'string' && wallClock(time, zone);
    return shifted ? inUtc(shifted) : run(time, zone);
  };
}

/** The library's own, but for where its idea of a type is not that of a message. */
function standardCall(name: string, isMethod: boolean, count: number): Overload['run'] {
  const letters = ['a', 'b', 'c', 'd'].slice(0, count);
  const source = isMethod ? `a.${name}(${letters.slice(1)})` : `${name}(${letters})`;
  const run = standard(name, source);
  if (name === 'size') {
    return (operand) => {
      if (Array.isArray(operand)) return BigInt(operand.length);
      return isPlainMap(operand) ? BigInt(keysOf(operand).length) : run(operand);
    };
  }
  if (name === 'type') {
    return (operand) => run(Array.isArray(operand) ? [] : isPlainMap(operand) ? {} : operand);
  }
  if (name === 'dyn') return (operand) => operand;
  if (name === 'string' && !isMethod) return (a) => (a instanceof Date ? toValue(a) : run(a));
  if (name === 'timestamp') return (a) => parameterTypes.timestamp?.(a) ?? run(asInteger(a));
  if (name === 'duration') return (a) => run(withoutDays(short(name, a)));
  if (['int', 'uint'].includes(name)) return (a) => run(short(name, a));
  if (name.startsWith('get') && count === 2) return inZone(name, run);
  if (name === 'join') {
    return (list, ...rest) => {
      const [separator] = rest;
      if (Array.isArray(list) && typeof separator === 'string')
        spend(list.length * separator.length);
      return run(list, ...rest);
    };
  }
  if (SEARCHES.includes(name)) {
    return (text, sought, ...rest) => {
      if (typeof text === 'string' && typeof sought === 'string') spendSearching(text, sought);
      return run(text, sought, ...rest.map(asInteger));
    };
  }
  return isMethod ? (receiver, ...rest) => run(receiver, ...rest.map(asInteger)) : run;
}

const asInteger = (operand: Operand) => (isWhole(operand) ? BigInt(operand as number) : operand);

function unknownCall(node: Call, functions: Functions): SyntaxProblem {
  const [name] = node.args;
  const isMethod = node.op === 'rcall';
  const namesOf = (method: boolean) => [
    ...standardFunctions.filter((each) => each.isMethod === method).map((each) => each.name),
    ...(method ? macroNames.methods : [...macroNames.functions, ...functions.keys()]),
  ];
  const at = isMethod ? node.input.indexOf(name, node.args[1].end) : node.start;
  if (namesOf(isMethod).includes(name)) {
    const signatures = functions.get(name)?.map(({ signature }) => `\`${signature}\``);
    const remedy = signatures ? `It is ${signatures.join(' or ')}.` : 'See the function reference.';
    return new SyntaxProblem(`\`${name}\` takes another number of arguments.`, at, remedy);
  }
  const near = nearest(name, namesOf(isMethod));
  const other = nearest(name, namesOf(!isMethod));
  const otherForm = other && (isMethod ? `\`${other}(value)\`` : `\`value.${other}(…)\``);
  const guess = other === name || !near ? otherForm : `\`${near}\``;
  const remedy = guess ? `Did you mean ${guess}?` : 'See the function reference.';
  return new SyntaxProblem(`There is no function \`${name}\`.`, at, remedy);
}

export function compileCall(
  node: Call,
  { strict, names: { functions, listener } }: Compiler,
): Evaluate {
  const [name] = node.args;
  const isMethod = node.op === 'rcall';
  const args = node.op === 'rcall' ? [node.args[1], ...node.args[2]] : node.args[1];
  const count = args.length - Number(isMethod);
  const overloads = functions.get(name)?.filter(({ parameters }) => parameters.length === count);
  const isStandard = standardFunctions.some(
    (each) => each.name === name && each.isMethod === isMethod && each.count === count,
  );
  if (!isStandard && (isMethod || !overloads?.length)) throw unknownCall(node, functions);
  const run = isStandard
    ? standardCall(name, isMethod, args.length)
    : dispatch(name, overloads ?? []);
  if (!isMethod) listener?.('function', name, node.start);
  const operands = args.map(strict);
  const counted = counting(name, run);
  const [only] = operands;
  if (only && operands.length === 1) return (scope) => (isRepeated() ? counted : run)(only(scope));
  return (scope) => (isRepeated() ? counted : run)(...operands.map((operand) => operand(scope)));
}
