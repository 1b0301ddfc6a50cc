import { Failure } from '../../core/failure.ts';
import { isNumeric } from '../../core/numbers.ts';
import { describeType } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { isText } from '../yaml/node.ts';
import { value } from './expressions.ts';
import { Option } from './option.ts';
import { integer } from './scalars.ts';

export interface ComputedInteger {
  /** The number, if it is the same for every message. */
  readonly fixed: number | undefined;
  readonly of: Expression<number>;
}

/** An expression that only names a `config` entry is known at start-up, and is checked then. */
const PER_MESSAGE = /\$\{\{(?!\s*config\.\w+\s*\}\})/;

/** A whole number, or an expression that gives one. `name` is what a failure calls it. */
export function computedInteger(
  description: string,
  name: string,
  range: { readonly minimum: number; readonly maximum?: number },
): Option<ComputedInteger> {
  const constant = integer(description, range);
  const { minimum, maximum = Number.MAX_SAFE_INTEGER } = range;
  const wanted = range.maximum ? `from ${minimum} to ${maximum}` : `of ${minimum} or more`;
  return new Option<ComputedInteger>({
    schema: constant.parts.schema,
    label: 'whole number, or an expression',
    read(node, reader) {
      if (!isText(node) || !PER_MESSAGE.test(node.value)) {
        const fixed = constant.read(node, reader);
        return { fixed, of: () => fixed };
      }
      const evaluate = value(description).read(node, reader);
      const of: Expression<number> = (scope) => {
        const given = evaluate(scope);
        const isNumber = isNumeric(given) || (typeof given === 'string' && /^\d+$/.test(given));
        const number = isNumber ? Number(given) : Number.NaN;
        if (Number.isInteger(number) && number >= minimum && number <= maximum) return number;
        const found = isNumber ? 'another number' : describeType(given);
        throw new Failure('mapping', `${name} must be a whole number ${wanted}, and is ${found}.`);
      };
      return { fixed: undefined, of };
    },
  });
}
