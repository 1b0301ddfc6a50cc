import { UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { Decimal, isNumeric, type Numeric } from '../../../core/numbers.ts';
import { formatTime } from '../../../core/time.ts';
import { narrowed, scalarText, type Value, type ValueMap } from '../../../core/value.ts';
import { ValueError } from '../../../core/value-error.ts';
import { Duration } from './durations.ts';

/**
 * A value in the middle of an expression. Beyond what a message can hold, it may be one of CEL's
 * own: a small integer as `bigint`, an unsigned one, a time, a duration or a type.
 */
export type Operand = unknown;

/** CEL's types, and how an error text names a value of each. */
const descriptions = {
  null_type: 'null',
  bool: 'a boolean',
  int: 'a number',
  uint: 'a number',
  double: 'a number',
  string: 'text',
  bytes: 'bytes',
  list: 'a list',
  map: 'a map',
  timestamp: 'a time',
  duration: 'a duration',
  type: 'a type',
};

export type TypeName = keyof typeof descriptions;

/** A CEL type as a value. Each type has one instance, so types compare by identity. */
export class Type {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  toString(): string {
    return `Type<${this.name}>`;
  }
}

const fullNames: Partial<Record<string, string>> = {
  null_type: 'null',
  timestamp: 'google.protobuf.Timestamp',
  duration: 'google.protobuf.Duration',
};

export const types = Object.fromEntries(
  Object.keys(descriptions).map((name) => [name, new Type(fullNames[name] ?? name)]),
) as Readonly<Record<TypeName, Type>>;

/** Tries `constructor` first for speed, then the prototype, since a map may have that key. */
export function isPlainMap(operand: Operand): operand is ValueMap {
  if (typeof operand !== 'object' || operand === null) return false;
  if (operand.constructor === Object) return true;
  const prototype = Object.getPrototypeOf(operand);
  return prototype === Object.prototype || prototype === null;
}

export function typeOf(operand: Operand): TypeName {
  if (typeof operand === 'string') return 'string';
  if (typeof operand === 'number' || operand instanceof Decimal) return 'double';
  if (typeof operand === 'bigint') return 'int';
  if (typeof operand === 'boolean') return 'bool';
  if (operand === null || operand === undefined) return 'null_type';
  if (Array.isArray(operand)) return 'list';
  if (operand instanceof Uint8Array) return 'bytes';
  if (operand instanceof Date) return 'timestamp';
  if (operand instanceof Duration) return 'duration';
  if (operand instanceof UnsignedInt) return 'uint';
  return operand instanceof Type ? 'type' : 'map';
}

export const describeOperand = (operand: Operand) => descriptions[typeOf(operand)];

export function cannotTake(name: string, operands: readonly Operand[]): ValueError {
  return new ValueError(`\`${name}\` cannot take ${operands.map(describeOperand).join(' and ')}`);
}

/** Returns the value of an `int`, a `uint` or a `double`, and undefined for any other type. */
export function numberOf(operand: Operand): Numeric | undefined {
  if (isNumeric(operand)) return operand;
  return operand instanceof UnsignedInt ? operand.value : undefined;
}

/** Returns text as it is and bytes as Base64, and undefined for any other type. */
export function textOf(operand: Operand): string | undefined {
  if (typeof operand === 'string') return operand;
  return operand instanceof Uint8Array ? scalarText(operand) : undefined;
}

export function unsigned(integer: bigint): UnsignedInt {
  if (BigInt.asUintN(64, integer) === integer) return new UnsignedInt(integer);
  throw new ValueError('the number is out of the range of a `uint`');
}

/** Converts an operand to a message value. Lists and maps already hold only such values. */
export function toValue(operand: Operand): Value {
  if (typeof operand === 'string' || typeof operand === 'boolean') return operand;
  if (typeof operand === 'bigint') return narrowed(operand);
  if (typeof operand === 'number') {
    if (Number.isFinite(operand)) return operand;
    throw new ValueError('the result is not a finite number');
  }
  if (operand === null || operand === undefined) return null;
  if (Array.isArray(operand) || isPlainMap(operand)) return operand;
  if (operand instanceof Uint8Array || operand instanceof Decimal) return operand;
  if (operand instanceof Date) {
    const time = formatTime(operand.getTime());
    if (time) return time;
    throw new ValueError('the time is out of range');
  }
  return operand instanceof UnsignedInt ? narrowed(operand.value) : `${operand}`;
}

/** Converts an operand to text, since the keys of a map are always text. */
export function toKey(operand: Operand): string {
  return textOf(operand) ?? String(toValue(operand));
}

export function truth(operand: Operand): boolean {
  if (typeof operand === 'boolean') return operand;
  throw new ValueError(`true or false is needed, not ${describeOperand(operand)}`);
}

/** Reads a map's member or a list's item, and returns undefined if it is not there. */
export function lookUp(holder: Operand, key: Operand): Operand {
  if (Array.isArray(holder)) return holder[Number(numberOf(key))];
  if (!isPlainMap(holder)) return undefined;
  const name = typeof key === 'object' ? (textOf(key) ?? numberOf(key)) : key;
  return name !== undefined && Object.hasOwn(holder, name as string)
    ? holder[name as string]
    : undefined;
}
