/** The types that a signature can name, and how an argument becomes one. */
import { memoize } from '../../core/memoize.ts';
import { asBuffer, narrowed } from '../../core/value.ts';
import { ValueError } from '../../core/value-error.ts';
import { checkWritingPattern, compileTimePattern } from '../../formats/time/pattern.ts';
import { readTime } from '../../formats/time/read.ts';
import { zoneOf } from '../../formats/time/zone.ts';
import { Duration, readDuration } from './operands/durations.ts';
import {
  isPlainMap,
  numberOf,
  type Operand,
  type TypeName,
  textOf,
  toValue,
  typeOf,
} from './operands/operand.ts';
import { compileDataPattern, type Matcher } from './pattern.ts';

export interface ParameterType {
  /** The types that the parameter accepts. If this is unset, it accepts any. */
  readonly types?: readonly TypeName[];
  /** Converts an argument. It returns undefined for a wrong type, and may throw `ValueError`. */
  take(operand: Operand): Operand;
}

const NUMBERS = ['int', 'uint', 'double'] as const;

/** A parameter that takes text and parses it, such as a time zone. */
function parsedText(read: (text: string) => unknown): ParameterType {
  return {
    types: ['string'],
    take: (operand) => (typeof operand === 'string' ? read(operand) : undefined),
  };
}

function orParsedText(
  type: TypeName,
  kind: new (...given: never[]) => object,
  text: ParameterType,
) {
  const take = (operand: Operand) => (operand instanceof kind ? operand : text.take(operand));
  return { types: [type, 'string'] as const, take };
}

function wholeOf(operand: Operand): Operand {
  const number = numberOf(operand);
  if (typeof number === 'bigint') return narrowed(number);
  return Number.isInteger(number) ? number : undefined;
}

const bytesOf = (operand: Operand) =>
  operand instanceof Uint8Array ? asBuffer(operand) : undefined;

const dataPattern = memoize(compileDataPattern, 1);

function patternOf(source: string): Matcher {
  const matcher = dataPattern(source);
  if (matcher) return matcher;
  throw new ValueError('it is no regular expression in RE2 syntax');
}

export const unconverted: ParameterType = { take: (operand) => operand ?? null };

/** The parameter types of the engine's functions and of modules' functions. */
export const parameterTypes: Readonly<Record<string, ParameterType>> = {
  dyn: { take: toValue },
  string: { types: ['string', 'bytes'], take: textOf },
  bool: {
    types: ['bool'],
    take: (operand) => (typeof operand === 'boolean' ? operand : undefined),
  },
  int: { types: NUMBERS, take: wholeOf },
  double: {
    types: NUMBERS,
    take: (operand) => (numberOf(operand) === undefined ? undefined : Number(operand)),
  },
  number: { types: NUMBERS, take: numberOf },
  list: { types: ['list'], take: (operand) => (Array.isArray(operand) ? operand : undefined) },
  map: { types: ['map'], take: (operand) => (isPlainMap(operand) ? operand : undefined) },
  bytes: {
    types: ['bytes', 'string'],
    take: (operand) => (typeof operand === 'string' ? Buffer.from(operand) : bytesOf(operand)),
  },
  timestamp: orParsedText('timestamp', Date, parsedText(readTime)),
  duration: orParsedText('duration', Duration, parsedText(readDuration)),
  zone: parsedText((name) => ({ zone: zoneOf(name), zoneName: name })),
  timeFormat: parsedText(checkWritingPattern),
  timePattern: parsedText(compileTimePattern),
};

/** CEL's own functions tell text from bytes, and see the types that a message cannot hold. */
export const standardParameterTypes: typeof parameterTypes = {
  ...parameterTypes,
  dyn: unconverted,
  uint: {
    types: ['uint'],
    take: (operand) => (typeOf(operand) === 'uint' ? numberOf(operand) : undefined),
  },
  bytes: { types: ['bytes'], take: bytesOf },
  pattern: parsedText(patternOf),
};
