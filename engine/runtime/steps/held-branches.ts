// A retry runs its flow from the start, and a condition or a `try` may then turn out differently. If
// the first attempt refunded an order in a `catch`, the second must not ship it. So a checkpoint also
// stores the branches that led to it, and the step that chose a branch looks there first.
import { openSavedMessages } from '../../components/steps/checkpoint/saved.ts';
import type { Origin } from '../../core/failure.ts';
import type { ValueMap } from '../../core/value.ts';
import { type Exchange, executionKey, type Handler } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import type { Branch, StepPlan } from '../../kit/step.ts';

/** A branch is known by the identities of its steps, since a deploy may renumber the branches. */
type Choice = { readonly steps: readonly string[]; readonly error: ValueMap | null };

/** Serves one step whose branches may hold a checkpoint. */
export function holdBranches(origin: Origin, services: Services) {
  const saved = services.shared(openSavedMessages);
  const branches: { readonly steps: readonly string[]; readonly run: Branch }[] = [];
  const placeOf = (exchange: Exchange) => `branch/${executionKey(exchange, origin)}`;

  return {
    branch(steps: readonly string[], handler: Handler): Branch {
      const run: Branch = (exchange, next, holds = true) => {
        if (!holds) return handler(exchange, next);
        const { branches: outer, error } = exchange;
        const choice: Choice = { steps, error };
        exchange.branches = [...(outer ?? []), { place: placeOf(exchange), choice }];
        return handler(exchange, (output) => {
          output.branches = outer;
          return next(output);
        });
      };
      branches.push({ steps, run });
      return run;
    },

    /** Asks `when` and `choose` only if no earlier attempt holds the message in a branch. */
    around:
      (choose: Handler, when: StepPlan['when']): Handler =>
      async (exchange, next) => {
        const choice = (await saved.find(exchange, placeOf(exchange)))?.payload as
          | Choice
          | undefined;
        const held = branches.find(({ steps }) => steps.some((id) => choice?.steps.includes(id)));
        if (!held || !choice)
          return when?.(exchange) === false ? next(exchange) : choose(exchange, next);
        const { error } = exchange;
        exchange.error = choice.error;
        exchange.recording?.branch('as before');
        return held.run(exchange, (output) => {
          output.error = error;
          return next(output);
        });
      },
  };
}
