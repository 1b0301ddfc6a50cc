import type { Value } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { isText, type Node } from '../yaml/node.ts';
import { value } from './expressions.ts';
import { Option } from './option.ts';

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
