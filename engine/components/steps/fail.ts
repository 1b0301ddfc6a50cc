import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'fail',
  kind: 'guard',
  options: option
    .object('Fails the message.', {
      reason: option.textTemplate('Why. It reaches logs and dead letters: keep personal data out.'),
      transient: option.boolean('Whether another attempt could succeed.').default(false),
      retryAfter: option.duration('The least wait before that attempt.').optional(),
      status: option
        .integer('An HTTP caller gets this status, and the reason.', { minimum: 400, maximum: 599 })
        .optional(),
    })
    .refine((read, { refuse }) => {
      if (read.transient || read.retryAfter === undefined) return read;
      return refuse({
        code: 'conflicting-keys',
        message: 'A permanent failure is never retried, so `retryAfter` would have no effect.',
        remedy: 'Add `transient: true`, or remove `retryAfter`.',
      });
    }),
  example: `
- when: payload.total < 0
  fail: { reason: The total is negative., status: 422 }`,
  build: ({ reason, transient, retryAfter, status }) => ({
    each(exchange) {
      const kind = transient ? 'transient' : 'permanent';
      throw new Failure('failed', reason(exchange), { kind, retryAfter, respondWith: status });
    },
  }),
});
