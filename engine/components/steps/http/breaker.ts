import * as option from '../../../language/options/index.ts';

export const circuitBreaker = option.object('Holds calls back from a host that keeps failing.', {
  failures: option
    .integer('It opens after so many network failures, timeouts or 5xx in a row. 0 is never.', {
      minimum: 0,
    })
    .default(20),
  pause: option.duration('How long it stays open before one call is tried.').default('5s'),
  key: option
    .computed('Each value has a circuit of its own, such as each customer on one host.')
    .optional(),
  whileOpen: option
    .choice(
      'With `defer`, a queued message that is held back spends no attempt, and `try` does not catch it.',
      ['fail', 'defer'],
    )
    .default('fail'),
});
