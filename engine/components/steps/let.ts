import { withMember } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'let',
  kind: 'shape',
  options: option.assignments('Sets variables, in order: each sees those before it.'),
  details:
    'Each is read as `vars.name` for the rest of this run of the flow. It is no part of the ' +
    'message, so it crosses no channel, and reaches a sub-flow only through `with`.',
  example: `
- let:
    net: \${{ sum(payload.lines) }}
    gross: \${{ vars.net * 1.2 }}`,
  build: (assignments) => ({
    each(exchange) {
      for (const [name, value] of assignments) {
        exchange.vars = withMember(exchange.vars, name, value(exchange));
      }
    },
  }),
});
