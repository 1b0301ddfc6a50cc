import { isTroubled, type RunData, type RunRecord, type StepRecord } from '../../core/history.ts';
import type { Keyring } from '../../core/keyring.ts';
import type { ValueMap } from '../../core/value.ts';
import type { Graph } from '../../graph/graph.ts';
import { keyHash } from '../../storage/history/format.ts';
import { iso } from '../text/words.ts';

/** A run, with its data if that was asked for and kept. */
export type ShownRun = RunRecord & { readonly shown?: RunData };

export const lastAttempts = (runs: readonly ShownRun[]): ShownRun[] => [
  ...new Map(runs.map((run) => [`${run.flow} ${run.id}`, run])).values(),
];

/** Hashes a key of `findBy` that is written as `name=value`. */
export function hashOfKey(written: string, keyring: Keyring): string {
  const cut = written.indexOf('=');
  return keyHash(keyring, written.slice(0, cut).trim(), written.slice(cut + 1).trim());
}

/** Lists a step's branch, channel, calls, parts and error, to be shown beside its outcome. */
export function remarksOn(step: StepRecord): string[] {
  const { branch, channel, calls = [], omittedCalls = 0, parts, error } = step;
  const all = calls.map(
    ({ host, status }) => `${host ?? 'a host of its own'} ${status ?? 'no answer'}`,
  );
  // The last call is the one that failed, if any did.
  const called =
    all.length > 3
      ? [...all.slice(0, 2), `${all.length - 3 + omittedCalls} more calls`, ...all.slice(-1)]
      : all;
  return [
    branch && `→ ${branch}`,
    channel && `to ${channel}`,
    ...called,
    parts && `${parts} ${parts === 1 ? 'part' : 'parts'}`,
    error && `[${error.code}] ${error.message}`,
  ].flatMap((each) => each || []);
}

/** Finds the step whose failure ended the run. One that a `try` caught, or a retry mended, did not. */
export function causeOf({ outcome, steps }: RunRecord): StepRecord | undefined {
  if (!isTroubled(outcome)) return undefined;
  const around: StepRecord[] = [];
  const uncaught = new Map<string, StepRecord>();
  for (const step of steps) {
    around[step.depth] = step;
    const key = `${step.part} ${step.flow} ${step.step}`;
    const isCaught = around
      .slice(0, step.depth)
      .some(({ branch, outcome }) => branch === 'catch' && outcome !== 'failed');
    if (step.error && !isCaught) uncaught.set(key, step);
    else uncaught.delete(key);
  }
  return [...uncaught.values()].at(-1) ?? steps.findLast(({ error }) => error);
}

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
    at: iso(run.at),
    milliseconds,
    step,
    code: error?.code ?? null,
  };
}
