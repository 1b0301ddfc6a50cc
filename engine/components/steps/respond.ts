import { stringifyJson } from '../../formats/json/json.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'respond',
  kind: 'adapter',
  needs: ['request'],
  options: option.object('Sets the reply to the HTTP request.', {
    status: option.integer('The status.', { minimum: 200, maximum: 599 }).default(200),
    headers: option.httpHeaders('Headers of the reply.').optional(),
    body: option.value('Text is sent as it is, and anything else as JSON.').optional(),
  }),
  details:
    'The reply is sent when the whole flow has succeeded, so a 202 never promises what a later ' +
    'step fails to do. The last `respond` wins.',
  example: `
- respond:
    status: 202
    body:
      id: \${{ id }}`,
  build: ({ status, headers, body }) => ({
    each(exchange) {
      const own = headers?.(exchange);
      if (!body) {
        exchange.delivery.reply = { status, headers: own };
        return;
      }
      const value = body(exchange);
      const isText = typeof value === 'string';
      exchange.delivery.reply = {
        status,
        headers: {
          'content-type': `${isText ? 'text/plain' : 'application/json'}; charset=utf-8`,
          'x-content-type-options': 'nosniff',
          ...own,
        },
        body: isText ? value : stringifyJson(value),
      };
    },
  }),
});
