import { describeError } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { plain } from '../yaml/node.ts';
import { value } from './expressions.ts';
import type { Option } from './option.ts';

/** A value that is written out is converted at once, and any other for each message. */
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
