import type { Value } from '../../core/value.ts';
import { fork } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'collect',
  kind: 'route',
  options: option.object('Runs steps on a copy of the message, and gathers what comes out.', {
    steps: option.steps('They may filter the copy out, or split it.', 'copy'),
    into: option.target('Takes the list of resulting payloads, in the order that they finish.'),
  }),
  details: 'The message goes on once, whether there were no results or many.',
  example: `
- collect:
    steps:
      - split: { each: "\${{ payload.lines }}" }
      - filter: { when: payload.quantity > 0 }
    into: vars.lines`,
  build({ steps, into }, { sequence }) {
    const body = sequence(steps);
    return {
      async each(exchange) {
        const payloads: Value[] = [];
        await body(fork(exchange), ({ payload }) => void payloads.push(payload));
        into(exchange, payloads);
      },
    };
  },
});
