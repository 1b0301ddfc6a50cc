import { Failure } from '../../core/failure.ts';
import { describeType, type Value } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { isText, type Node } from '../yaml/node.ts';
import { value } from './expressions.ts';
import { Option } from './option.ts';
import { integer, type Range } from './scalars.ts';

/** Any expression but `${{ config.key }}`, which is known at start-up. */
const EXPRESSION = /\$\{\{(?!\s*config\.\w+\s*\}\})/;

export interface PerMessage<T> {
  readonly of: Expression<T>;
  /** It is set if the option is the same for every message. */
  readonly fixed?: T;
}

const hasExpression = (node: Node): boolean =>
  node.kind === 'list'
    ? node.items.some(hasExpression)
    : isText(node) && EXPRESSION.test(node.value);

/**
 * Lets an option be an expression too. Without one it is read and checked at start-up.
 * With one, `convert` checks each message's value, and fails if it does not fit.
 */
export function perMessage<T>(
  fixed: Option<T>,
  convert: (value: Value) => T,
): Option<PerMessage<T>> {
  const computed = value('');
  return new Option({
    schema: fixed.parts.schema,
    label: `${fixed.parts.label}, or an expression`,
    read(node, reader): PerMessage<T> {
      if (hasExpression(node)) {
        const given = computed.read(node, reader);
        return { of: (scope) => convert(given(scope)) };
      }
      const read = fixed.read(node, reader);
      return { of: () => read, fixed: read };
    },
  });
}

/** A whole number, which may differ for each message. `key` names it in a failure. */
export function computedInteger(
  key: string,
  description: string,
  range: Range & { readonly minimum: number },
): Option<PerMessage<number>> {
  const { minimum, maximum = Number.MAX_SAFE_INTEGER } = range;
  const span = range.maximum ? `from ${minimum} to ${maximum}` : `of at least ${minimum}`;
  return perMessage(integer(description, range), (given) => {
    const number = typeof given === 'string' && /^\d+$/.test(given) ? Number(given) : given;
    const isNumber = typeof number === 'number';
    if (isNumber && Number.isInteger(number) && number >= minimum && number <= maximum)
      return number;
    const found = isNumber ? 'another number' : describeType(given);
    throw new Failure('mapping', `\`${key}\` must be a whole number ${span}, and is ${found}.`);
  });
}
