import { Failure } from '../../core/failure.ts';
import { isNumeric } from '../../core/numbers.ts';
import { describeType } from '../../core/value.ts';
import type { Option } from './option.ts';
import { type PerMessage, perMessage } from './per-message.ts';
import { integer } from './scalars.ts';

/** A whole number, or an expression that gives one. `name` is what a failure calls it. */
export function computedInteger(
  description: string,
  name: string,
  range: { readonly minimum: number; readonly maximum?: number },
): Option<PerMessage<number>> {
  const { minimum, maximum = Number.MAX_SAFE_INTEGER } = range;
  const wanted = range.maximum ? `from ${minimum} to ${maximum}` : `of ${minimum} or more`;
  return perMessage(integer(description, range), (given) => {
    const isNumber = isNumeric(given) || (typeof given === 'string' && /^\d+$/.test(given));
    const number = isNumber ? Number(given) : Number.NaN;
    if (Number.isInteger(number) && number >= minimum && number <= maximum) return number;
    const found = isNumber ? 'another number' : describeType(given);
    throw new Failure('mapping', `${name} must be a whole number ${wanted}, and is ${found}.`);
  });
}
