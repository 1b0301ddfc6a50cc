import { fork, visit } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'send',
  kind: 'route',
  options: option.object('Gives a copy of the message to a channel, then goes on.', {
    to: option.channel('The channel.'),
    payload: option.value("The copy's payload, if not the message's own.").optional(),
    headers: option.valueMap("The copy's headers, if not the message's own.").optional(),
  }),
  details:
    'It finishes when a queue holds the message durably, or when the readers of another channel ' +
    'are done. Inside a `transaction`, a queue gets the message if and only if that commits.',
  example: '- send: { to: orders }',
  build({ to, payload, headers }, { channel, origin, queues }) {
    const send = channel(to);
    if (!payload && !headers && queues.has(to)) return { each: send };
    return {
      each(exchange) {
        const copy = fork(exchange);
        copy.trail = visit(exchange, origin);
        if (payload) copy.payload = payload(exchange);
        if (headers) copy.headers = headers(exchange);
        return send(copy);
      },
    };
  },
});
