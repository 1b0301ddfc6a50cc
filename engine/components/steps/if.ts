import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'if',
  kind: 'route',
  effect: () => 'steps',
  inline: true,
  options: option.object('Takes one of two branches, and then goes on.', {
    if: option.condition('Decides between the branches.'),
    // biome-ignore lint/suspicious/noThenProperty: It is the key in YAML, and holds no function.
    then: option.steps('Run if the condition holds.'),
    else: option.steps('Run if it does not.').default([]),
  }),
  details: 'Its keys stand side by side. For a single step, a `when` beside that step is enough.',
  example: `
- if: payload.total >= 100
  then:
    - let: { shipping: 0 }
  else:
    - let: { shipping: 5 }`,
  build(read, { branch }) {
    const [yes, no] = [branch(read.then), branch(read.else)];
    return {
      route(exchange, next) {
        const holds = read.if(exchange);
        exchange.recording?.branch(holds ? 'then' : 'else');
        return (holds ? yes : no)(exchange, next);
      },
    };
  },
});
