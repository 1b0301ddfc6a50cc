import { spread } from '../../kit/branches.ts';
import { part } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'split',
  kind: 'route',
  options: option.object('Turns a message into one for each item, and runs the rest for each.', {
    each: option.items('The list to split.').default('${{ payload }}'),
    into: option.target('Where each part gets its item.').default('payload'),
  }),
  details:
    "Parts keep the headers, and get ids derived from the parent's. They run side by side and " +
    "may finish in any order, but an `into` around them lists their results in the list's. A " +
    'part that fails stops no other. Once all have finished, the original message is retried or ' +
    'dead-lettered as a whole, so make the later steps safe to repeat, or add a `checkpoint`.',
  example: `
- split:
    each: \${{ payload.lines }}`,
  build: ({ each, into }, { origin }) => ({
    route: (exchange, next) =>
      spread(each(exchange), (item, index) => {
        const piece = part(exchange, origin, index, item);
        into(piece, item);
        return next(piece);
      }),
  }),
});
