import { descend } from '../../kit/branches.ts';
import { fork } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'call',
  kind: 'route',
  options: option.object('Runs a sub-flow, and goes on with what it returns.', {
    flow: option.flow('The sub-flow.'),
    payload: option.value("The payload that it gets, if not the message's own.").optional(),
    into: option
      .target('Takes the payload that it returns; the rest of the message then stays as it was.')
      .optional(),
  }),
  details:
    'A message that the sub-flow filters out ends there, and one that it splits returns as parts.',
  example: '- call: { flow: price-order, into: headers.price }',
  build({ flow: name, payload, into }, { flow, origin }) {
    const called = flow(name);
    return {
      route(exchange, next) {
        const argument = fork(exchange);
        if (payload) argument.payload = payload(exchange);
        return descend(called, origin, argument, (returned) => {
          if (!into) return next(returned);
          const result = fork(exchange, returned.id);
          result.items = returned.items;
          into(result, returned.payload);
          return next(result);
        });
      },
    };
  },
});
