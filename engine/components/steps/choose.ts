import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

const row = option.object('A row of the table.', {
  when: option.condition('Whether this row applies.'),
  value: option.value('Evaluated only if it does.'),
});

export default defineStep({
  name: 'choose',
  kind: 'shape',
  options: option.object('Picks a value from a decision table.', {
    first: option.list('The first row whose condition holds gives the value.', row),
    default: option.value('The value if no row applies. Without it, the message fails.').optional(),
    into: option.target('Takes the value.'),
  }),
  example: `
- choose:
    first:
      - { when: payload.total >= 100, value: 0 }
      - { when: payload.total >= 50, value: 3 }
    default: 8
    into: vars.shipping`,
  build: ({ first, default: fallback, into }) => ({
    each(exchange) {
      const row = first.findIndex(({ when }) => when(exchange));
      const value = first[row]?.value ?? fallback;
      exchange.recording?.branch(row < 0 ? 'default' : `row ${row + 1}`);
      if (!value) throw new Failure('no-route', 'No row applies, and there is no `default`.');
      into(exchange, value(exchange));
    },
  }),
});
