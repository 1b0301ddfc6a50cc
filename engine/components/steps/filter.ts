import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'filter',
  kind: 'route',
  options: option.object('Lets a message go on only if a condition holds.', {
    when: option.condition('Any other message ends here, successfully.'),
  }),
  example: '- filter: { when: payload.total > 0 }',
  build({ when }, { meters, origin: { flow, step } }) {
    const dropped = meters.counter('step_filtered', 'Messages that a filter ended.', {
      flow,
      step,
    });
    return {
      route(exchange, next) {
        if (when(exchange)) return next(exchange);
        dropped.value++;
      },
    };
  },
});
