import {
  type Change,
  isTroubled,
  type RunData,
  type RunRecord,
  type StepRecord,
} from '../../core/history.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { ValueMap } from '../../core/value.ts';
import type { Graph } from '../../graph/graph.ts';
import { keyHash, unsealData } from '../../storage/history/format.ts';

export const NOT_RECORDED =
  'Nothing is recorded under this id. It may still be under way or have expired, or history may be off: set `history: steps` on the flow, or ENGINE_HISTORY=steps.';

/** A run, with its data if that was asked for and kept. */
export type ShownRun = RunRecord & { readonly shown?: RunData };

export const reveal = (runs: readonly RunRecord[], keyring: Keyring): ShownRun[] =>
  runs.map((run) => (run.data ? { ...run, shown: unsealData(keyring, run.data) } : run));

export const lastAttempts = (runs: readonly ShownRun[]): ShownRun[] => [
  ...new Map(runs.map((run) => [`${run.flow} ${run.id}`, run])).values(),
];

/** Hashes a key of `findBy` that is written as `name=value`. */
export function hashOfKey(written: string, keyring: Keyring): string {
  const cut = written.indexOf('=');
  return keyHash(keyring, written.slice(0, cut).trim(), written.slice(cut + 1).trim());
}

export const timeOf = (milliseconds: number) => new Date(milliseconds).toISOString();

/** Lists a step's branch, calls, part and error, to be shown beside its outcome. */
export function remarksOn({ branch, calls = [], part, error }: StepRecord): string[] {
  const called = calls.map(
    ({ host, status }) => `${host ?? 'a host of its own'} ${status ?? 'no answer'}`,
  );
  const more = called.length > 3 ? [`and ${called.length - 3} more calls`] : [];
  return [
    branch && `→ ${branch}`,
    ...called.slice(0, 3),
    ...more,
    part && `part …${part.slice(-6)}`,
    error && `[${error.code}] ${error.message}`,
  ].flatMap((each) => each || []);
}

/** A run that ended well has no cause, even if a `try` caught a failure in it. */
export const causeOf = ({ outcome, steps }: RunRecord) =>
  isTroubled(outcome) ? steps.findLast(({ error }) => error) : undefined;

/** Whether the run is a stretch of an instance's work, in which each step has its own attempts. */
export const isOfInstance = ({ flow, steps }: RunRecord, { flows }: Graph) =>
  flows.get(flow)?.durable !== undefined && steps.some(({ step }) => step !== 'from');

export function summaryOf(run: RunRecord): ValueMap {
  const { id, flow, attempt, outcome, milliseconds } = run;
  const { step = null, error } = causeOf(run) ?? {};
  return {
    id,
    flow,
    attempt,
    outcome,
    at: timeOf(run.at),
    milliseconds,
    step,
    code: error?.code ?? null,
  };
}

/** Builds the output of `engine trace --json`. */
export function traceValue(id: string, runs: readonly ShownRun[]): ValueMap {
  const steps = runs.flatMap((run, number) =>
    run.steps.map(({ after, part, error, calls = [], branch = null, ...step }, index) => ({
      ...step,
      at: timeOf(run.at + after),
      id: part ?? run.id,
      attempt: run.attempt,
      run: number,
      branch,
      calls: calls.map((call) => ({ ...call })),
      error: error ?? null,
      ...(run.shown && { changes: run.shown.changes[index] as readonly Change[] }),
    })),
  );
  const details = ({ omitted, data, shown }: ShownRun) => ({
    omitted,
    hasPayloads: data !== undefined,
    ...shown?.message,
  });
  return {
    id,
    steps: steps as ValueMap[],
    runs: runs.map((run) => ({ ...summaryOf(run), ...details(run) })),
  };
}
