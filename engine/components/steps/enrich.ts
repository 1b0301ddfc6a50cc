import { Failure } from '../../core/failure.ts';
import { describeType, isMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'enrich',
  kind: 'shape',
  options: option.object('Adds keys to the headers or the payload, and keeps the rest.', {
    headers: option.valueMap('The headers to set.').optional(),
    payload: option.valueMap('The keys to set in the payload, which must be a map.').optional(),
  }),
  details: 'Every expression sees the message as it was before the step.',
  example: `
- enrich:
    headers:
      region: \${{ payload.address.country }}`,
  build: ({ headers, payload }) => ({
    each(exchange) {
      const addedHeaders = headers?.(exchange);
      if (payload) {
        const before = exchange.payload ?? {};
        if (!isMap(before)) {
          throw new Failure('mapping', `The payload is ${describeType(before)}, not a map.`);
        }
        exchange.payload = { ...before, ...payload(exchange) };
      }
      if (addedHeaders) exchange.headers = { ...exchange.headers, ...addedHeaders };
    },
  }),
});
