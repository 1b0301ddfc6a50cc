// A generated flow is a list of plain objects, one for each step. Each has an `id` and a `type`, and
// may have a `when`, an `undo`, and `lists` of inner steps. `generate.ts` shows the other fields.

export const MINUTE = 60_000;

/** The attempts that the flow's channel gives to each step. */
export const ATTEMPTS = 3;

/** Lists the steps at every depth, but none that stand in an `undo`. */
export const stepsIn = (steps) =>
  steps.flatMap((step) => [step, ...(step.lists ?? []).flatMap(stepsIn)]);

/** Lists the given list and every list inside it, with those of `undo`. */
export const listsIn = (steps) => [
  steps,
  ...steps.flatMap(({ lists = [], undo }) => [...lists, ...(undo ? [undo] : [])].flatMap(listsIn)),
];

export const everyStep = (steps) => listsIn(steps).flat();

/** Names one visit to a step. `at` has the index of each item and round that the visit is in. */
export const siteOf = (id, at) => `${id}@${at.map((index) => `${index}.`).join('')}`;
