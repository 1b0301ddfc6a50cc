import { formatTime } from '../../core/time.ts';
import { describeType, narrowed, type Value, type ValueMap } from '../../core/value.ts';
import type { Scope } from './expression.ts';

/**
 * A value in the middle of an expression. Beyond what a message can hold, it may be one of CEL's
 * own: a small integer as `bigint`, a time, a duration or bytes.
 */
export type Operand = unknown;

export type Evaluate = (scope: Scope) => Operand;

/** Why an expression has no value for this message. Its text never quotes one. */
export class Undefined extends Error {
  constructor(message: string) {
    // A macro may pass over one for every item, and nothing shows its stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** By prototype, since a map may have a key named `constructor`. */
export function isPlainMap(operand: Operand): operand is ValueMap {
  if (typeof operand !== 'object' || operand === null) return false;
  const prototype = Object.getPrototypeOf(operand);
  return prototype === Object.prototype || prototype === null;
}

export function isNumeric(operand: Operand): operand is number | bigint {
  return typeof operand === 'number' || typeof operand === 'bigint';
}

/** As a message holds it. Lists and maps hold nothing else, so this need not look inside them. */
export function toValue(operand: Operand): Value {
  if (typeof operand === 'string' || typeof operand === 'boolean') return operand;
  if (typeof operand === 'bigint') return narrowed(operand);
  if (typeof operand === 'number') {
    if (Number.isFinite(operand)) return operand;
    throw new Undefined('the result is not a finite number');
  }
  if (operand === null || operand === undefined) return null;
  if (Array.isArray(operand) || isPlainMap(operand)) return operand;
  if (operand instanceof Uint8Array) return Buffer.from(operand).toString('base64');
  if (operand instanceof Date) {
    const time = formatTime(operand.getTime());
    if (time) return time;
    throw new Undefined('the time is out of range');
  }
  const primitive = operand.valueOf();
  return isDuration(operand) || typeof primitive !== 'bigint' ? `${operand}` : narrowed(primitive);
}

function isDuration(operand: object): boolean {
  return 'seconds' in operand;
}

export function describeOperand(operand: Operand): string {
  if (operand instanceof Date) return 'a time';
  if (operand instanceof Uint8Array) return 'bytes';
  const foreign = operand instanceof Object && !Array.isArray(operand) && !isPlainMap(operand);
  return foreign && isDuration(operand) ? 'a duration' : describeType(operand as Value);
}

export function truth(operand: Operand): boolean {
  if (typeof operand === 'boolean') return operand;
  throw new Undefined(`true or false is needed, not ${describeOperand(operand)}`);
}

/** One key of a map or one item of a list, if it is there. */
export function lookUp(holder: Operand, key: Operand): Operand {
  if (Array.isArray(holder)) return isNumeric(key) ? holder[Number(key)] : undefined;
  if (!isPlainMap(holder) || typeof key === 'object') return undefined;
  return Object.hasOwn(holder, key as string) ? holder[key as string] : undefined;
}
