import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'transform',
  kind: 'shape',
  options: option.object('Replaces the payload, the headers or both.', {
    payload: option.value('The new payload.').optional(),
    headers: option.valueMap('The new headers. Those not named here are dropped.').optional(),
  }),
  details: 'Every expression sees the message as it was before the step.',
  example: `
- transform:
    payload:
      id: \${{ payload.id }}
      total: \${{ payload.net + payload.tax }}`,
  build: ({ payload, headers }) => ({
    each(exchange) {
      const newHeaders = headers ? headers(exchange) : exchange.headers;
      if (payload) exchange.payload = payload(exchange);
      exchange.headers = newHeaders;
    },
  }),
});
