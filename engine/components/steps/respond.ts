import { bodyFormats, contentTypeOf, usualFormat, writeBody } from '../../formats/body.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { computedInteger } from '../../language/options/computed-integer.ts';
import { replyHeaders } from '../../language/options/headers.ts';
import type { Read } from '../../language/options/option.ts';

const options = option.object('Sets the reply to the HTTP request.', {
  status: computedInteger('The status.', '`status`', { minimum: 200, maximum: 599 }).default(200),
  headers: replyHeaders('Headers of the reply.').optional(),
  body: option.value('Text and bytes are sent as they are, and anything else as JSON.').optional(),
  format: option
    .choice('How the body is [written](../values.md#bodies), if not so.', bodyFormats)
    .optional(),
  indent: option
    .integer('Indents JSON by so many spaces, for people to read.', { minimum: 0, maximum: 10 })
    .default(0),
});

export type RespondOptions = Read<typeof options>;

export default defineStep({
  name: 'respond',
  kind: 'adapter',
  needs: ['request'],
  effect: () => 'none',
  options,
  details:
    'The reply is sent when the whole flow has succeeded, so a 202 never promises what a later ' +
    'step fails to do. The last `respond` wins. If the flow fails, nothing of it is sent: ' +
    'headers for error replies too belong in the `headers` of the `http` source.',
  example: `
- respond:
    status: 202
    body:
      id: \${{ id }}`,
  build: ({ status: given, headers, body, format, indent }) => ({
    each(exchange) {
      const status = given.of(exchange);
      const own = headers?.(exchange);
      if (!body) {
        exchange.delivery.reply = { status, headers: own };
        return;
      }
      const value = body(exchange);
      const written = format ?? usualFormat(value);
      const { type, content } = writeBody(written, value, indent);
      exchange.delivery.reply = {
        status,
        headers: {
          'x-content-type-options': 'nosniff',
          ...own,
          'content-type': contentTypeOf(
            written === 'json' ? `${type}; charset=utf-8` : type,
            own?.['content-type'],
          ),
        },
        body: content,
      };
    },
  }),
});
