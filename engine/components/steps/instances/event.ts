import { Failure } from '../../../core/failure.ts';
import * as option from '../../../kit/options.ts';
import type { Scope } from '../../../language/expression/expression.ts';
import { textTemplate } from '../../../language/expression/template.ts';

/** The name of an event. `fixed` is that name if no expression has a part in it. */
export function event(description: string) {
  return option.template(description).refine((parts, { node, refuse }) => {
    const fixed = parts.every((part) => typeof part === 'string') ? parts.join('') : undefined;
    if (fixed === '') {
      refuse({
        code: 'invalid-value',
        message: 'The event has no name.',
        remedy: 'Name it, as in `paid`.',
      });
    }
    const render = textTemplate(parts);
    function nameFor(scope: Scope): string {
      const name = render(scope);
      if (name !== '' && !name.includes('\0')) return name;
      throw new Failure('mapping', "The event's name is empty, or has a NUL character in it.");
    }
    return { fixed, nameFor, at: node.at };
  });
}
