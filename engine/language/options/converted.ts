import { describeError } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { plain } from '../yaml/node.ts';
import { value } from './expressions.ts';
import type { Option } from './option.ts';

/** Converts a value for each message. A constant is also tried at start-up, to report mistakes. */
export function converted<T>(
  description: string,
  convert: (value: Value) => T,
): Option<Expression<T>> {
  return value(description).refine((given, { node, refuse }): Expression<T> => {
    const written = plain(node);
    try {
      if (!String(written).includes('${')) convert(written);
    } catch (error) {
      refuse({ code: 'invalid-value', message: describeError(error), remedy: description });
    }
    return (scope) => convert(given(scope));
  });
}
