import { Failure, stepIdentity, toFailure } from '../../core/failure.ts';
import { giveWay, sliceIsOver } from '../../core/time-slice.ts';
import type { Exchange, Next } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import type { Place } from '../../kit/place.ts';
import { defineStep } from '../../kit/step.ts';

export default defineStep({
  name: 'repeat',
  kind: 'route',
  effect: () => 'steps',
  options: option.object('Runs steps again and again.', {
    steps: option.steps('Each round gets the message that the round before left.', 'loop'),
    until: option.condition('Tested after each round.'),
    maxRounds: option
      .integer('The message fails if it needs more.', { minimum: 1, maximum: 10_000 })
      .default(100),
  }),
  example: `
- let: { round: 0 }
- repeat:
    steps:
      - let:
          round: \${{ vars.round + 1 }}
    until: vars.round == 3`,
  build({ steps, until, maxRounds }, { origin, sequence }) {
    const body = sequence(steps);

    // `until` runs inside the last inner step's `next`, so its failure must name this step.
    function isDone(output: Exchange): boolean {
      try {
        return until(output);
      } catch (error) {
        throw toFailure(error).with({ origin });
      }
    }

    async function round(
      count: number,
      exchange: Exchange,
      trail: string,
      next: Next,
      place?: Place,
    ) {
      if (count > maxRounds) {
        const text = `\`until\` was still false after ${maxRounds} rounds.`;
        throw new Failure('too-large', text, { origin });
      }
      // The `await` starts each round on a fresh stack, so that a long loop cannot overflow it.
      await (sliceIsOver() ? giveWay() : undefined);
      place?.note(count);
      exchange.trail = `${trail}/${stepIdentity(origin)}[${count}]`;
      await body(exchange, (output): Promise<void> | void => {
        output.trail = trail;
        return output.returned || isDone(output)
          ? next(output)
          : round(count + 1, output, trail, next, place);
      });
    }

    return {
      route: (exchange, next) => round(1, exchange, exchange.trail, next),
      durable: (exchange, next, place) =>
        round(
          place.noted(() => 1),
          exchange,
          exchange.trail,
          next,
          place,
        ),
    };
  },
});
