import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'return',
  kind: 'route',
  needs: ['whole-message'],
  options: option.object('Ends this flow successfully. Its caller goes on.', {
    value: option.value("The payload to return, if not the message's own.").optional(),
  }),
  details:
    'The steps around it finish first, so a `transaction` commits. It gives no reply to an HTTP ' +
    'caller: `respond` does.',
  example: `
- when: payload.total >= 100
  return: { value: 0 }`,
  build: ({ value }) => ({
    each(exchange) {
      if (value) exchange.payload = value(exchange);
      exchange.returned = true;
    },
  }),
});
