import { Failure } from '../../core/failure.ts';
import type { Exchange } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { computedDuration, computedTime } from '../../language/options/times.ts';
import { event } from './instances/event.ts';

const options = option
  .object('In a durable flow, waits for a signal or for a time.', {
    event: option.oneOrMore(event('Waits for the first `signal` of these events.')).optional(),
    timeout: computedDuration(
      'timeout',
      'The duration after which it gives up on the `event`.',
    ).optional(),
    for: computedDuration('for', 'The duration to wait, with no `event`.').optional(),
    until: computedTime(
      'until',
      'The time until which it waits, with or without an `event`.',
    ).optional(),
    into: option
      .target('Takes the signal as `{event, value}`, or null if none came in time.')
      .optional(),
  })
  .refine((read, place) => {
    option.exclude('for', ['event', 'timeout', 'until', 'into'], place);
    option.exclude('timeout', ['until'], place);
    if (!read.event && (read.into || !(read.for ?? read.until))) {
      place.refuse({
        code: 'missing-key',
        message: 'This has no `event` to wait for.',
        remedy: 'Add `event`. To wait for a time alone, write `for` or `until` and no other key.',
      });
    }
    for (const { fixed, at } of read.event ?? [])
      place.reader.link({ kind: 'waits', event: fixed }, at);
    return read;
  });

export default defineStep({
  name: 'wait',
  kind: 'route',
  effect: () => 'wait',
  options,
  details:
    'The instance takes no memory while it waits, and goes on in any process. Its deadline is ' +
    'fixed when it reaches the step, and a time that has passed means now. Each signal is taken ' +
    'once, in the order sent. [Durable flows](../durable.md#waits-and-signals) has more.',
  example: `
- name: payment
  wait: { event: [paid, declined], timeout: 3d, into: vars.got }
- name: cooling-off
  wait: { for: 1h }`,
  build({ event: events = [], timeout, until, into, ...read }, { databaseNow }) {
    const length = read.for ?? timeout;
    const deadlineOf = (exchange: Exchange) =>
      length ? databaseNow() + length(exchange) : (until?.(exchange) ?? null);
    return {
      each() {
        throw new Failure('unsupported', 'Only an instance of a durable flow can wait.');
      },
      async durable(exchange, next, place) {
        const names = events.map(({ nameFor }) => nameFor(exchange));
        const { deadline } = place.noted(() => ({ deadline: deadlineOf(exchange) }));
        const signal = await place.wait(names, deadline);
        into?.(exchange, signal);
        return next(exchange);
      },
    };
  },
});
