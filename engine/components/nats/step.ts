import { defineStep, formats, ids, option } from '../../kit/index.ts';
import type { NatsClient } from './connection.ts';

export default defineStep({
  name: 'nats',
  kind: 'adapter',
  needs: ['no-transaction'],
  options: option.object('Publishes to a NATS stream, then goes on.', {
    connection: option.connection('nats', 'The server.'),
    subject: option.levelledName('The subject. A value from the message cannot hold `.`.', {
      noun: 'subject',
      separator: '.',
      forbidden: /(?:^|\.)(?:\.|$)|[*>\s\p{Cc}]|^.{1000}/su,
      rule: 'A subject has under 1,000 characters, and no empty part, space, `*` or `>`.',
    }),
    ...option.writingFields,
    headers: option.httpHeaders('Its headers.').optional(),
  }),
  details:
    'It finishes when a stream has stored the message. A subject that no stream takes is a ' +
    'transient failure. `Nats-Msg-Id` is the same on every attempt, so the stream drops a repeat ' +
    'within its duplicate window.',
  example: '- nats: { connection: bus, subject: "orders.${{ payload.region }}" }',
  build({ format, ...read }, { connection, origin, standIn }) {
    const client = connection<NatsClient>(read.connection);
    return {
      async each(exchange) {
        const { traceparent } = exchange;
        const subject = read.subject(exchange);
        const payload = read.payload ? read.payload(exchange) : exchange.payload;
        const headers = { ...(traceparent && { traceparent }), ...read.headers?.(exchange) };
        const body = formats.write(payload, { format });
        if (standIn) return void (await standIn('nats', { subject, payload, headers }));
        await (await client.session()).publish(
          subject,
          body,
          headers,
          ids.idempotencyKey(exchange, origin),
        );
      },
    };
  },
});
