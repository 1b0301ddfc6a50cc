import { scrub } from '../../core/scrub.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'log',
  kind: 'adapter',
  effect: () => 'none',
  options: option.object("Writes a log line with the message's id.", {
    message: option.textTemplate('The text. Mail addresses and known secrets in it are masked.'),
    level: option.choice('The level.', ['debug', 'info', 'warn', 'error']).default('info'),
  }),
  example: `
- log:
    message: Order \${{ payload.id }} is on its way`,
  build: ({ message, level }, { log, origin: { flow, step } }) => ({
    each: (exchange) => log[level]({ id: exchange.id, flow, step }, scrub(message(exchange))),
  }),
});
