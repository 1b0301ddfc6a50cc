import { Failure } from '../../core/failure.ts';
import { isScalar } from '../../core/value.ts';
import type { Expression } from '../expression/expression.ts';
import { toText } from '../expression/template.ts';
import { template } from './expressions.ts';
import type { Option } from './option.ts';

interface Grammar {
  /** What the name is called, such as `topic`. */
  readonly noun: string;
  /** The character between levels. A value from a message may not contain it. */
  readonly separator: string;
  /** A pattern that the whole name must not match. */
  readonly forbidden: RegExp;
  /** The rule behind `forbidden`, in words, for error messages. */
  readonly rule: string;
}

/** A name in levels, such as a path. A message can fill in a level, and cannot add or drop one. */
export function levelledName(description: string, grammar: Grammar): Option<Expression<string>> {
  const { noun, separator, forbidden, rule } = grammar;
  return template(description).refine((parts, { reader, refuse }) => {
    const sample = parts.map((part) => (typeof part === 'string' ? part : 'x')).join('');
    if (forbidden.test(sample) && reader.component.active) {
      refuse({ code: 'invalid-value', message: `This cannot be a ${noun}.`, remedy: rule });
    }
    return (scope) => {
      const pieces = parts.map((part) => {
        if (typeof part === 'string') return part;
        const value = part(scope);
        const text = value !== null && isScalar(value) ? toText(value) : '';
        if (text && !text.includes(separator)) return text;
        throw new Failure('unsafe', `A value in the ${noun} is empty, or holds \`${separator}\`.`);
      });
      const name = pieces.join('');
      if (forbidden.test(name)) throw new Failure('unsafe', `The ${noun} cannot be used. ${rule}`);
      return name;
    };
  });
}
