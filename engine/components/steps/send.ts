import { fork, visit } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { computedDuration, computedTime } from '../../language/options/times.ts';
import { child } from '../../language/yaml/node.ts';

const options = option
  .object('Gives a copy of the message to a channel, then goes on.', {
    to: option.channel('The channel.'),
    payload: option.value("The copy's payload, if not the message's own.").optional(),
    headers: option.valueMap("The copy's headers, if not the message's own.").optional(),
    delay: computedDuration('delay', 'A duration for which the queue holds it back.').optional(),
    at: computedTime('at', 'The time until which the queue holds it back.').optional(),
  })
  .refine((read, place) => {
    option.exclude('delay', ['at'], place);
    const written = child(place.node, 'delay') ?? child(place.node, 'at');
    if (written)
      place.reader.link({ kind: 'sends', channel: read.to, queueOnly: true }, written.at);
    return read;
  });

export default defineStep({
  name: 'send',
  kind: 'route',
  effect: () => 'database',
  options,
  details:
    'It finishes when a queue holds the message durably, or when the readers of another channel ' +
    'are done. Inside a `transaction`, a queue gets the message if and only if that commits. ' +
    'A message that is held back waits in the database, for as long as it takes, and its content is fixed when it is sent. A time that has passed means now.',
  example: `
- send: { to: orders }
- send: { to: reminders, delay: 3d }`,
  build({ to, payload, headers, delay, at }, { channel, origin, queues, now }) {
    const send = channel(to);
    if (!payload && !headers && !delay && !at && queues.has(to)) return { each: send };
    return {
      each(exchange) {
        const copy = fork(exchange);
        copy.trail = visit(exchange, origin);
        if (payload) copy.payload = payload(exchange);
        if (headers) copy.headers = headers(exchange);
        return send(copy, at ? Math.max(0, at(exchange) - now()) : delay?.(exchange));
      },
    };
  },
});
