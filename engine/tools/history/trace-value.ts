import type { FailedResponse } from '../../core/failure.ts';
import type { FailureData } from '../../core/history.ts';
import type { ValueMap } from '../../core/value.ts';
import { iso } from '../text/words.ts';
import type { End } from './ends.ts';
import { answerText } from './reveal.ts';
import { type ShownRun, summaryOf } from './runs.ts';
import type { Way } from './way.ts';

const answerValue = (answer: FailedResponse | undefined) =>
  answer && { response: { ...answer, body: answerText(answer) } };

const failureValue = (failure: FailureData | undefined) =>
  failure && { input: failure.input, ...answerValue(failure.response) };

function stepValues(run: ShownRun, number: number): ValueMap[] {
  return run.steps.map(({ after, part, error, calls = [], branch = null, ...step }, index) => ({
    ...step,
    at: iso(run.at + after),
    id: part ?? run.id,
    attempt: run.attempt,
    run: number,
    branch,
    calls: calls.map((call) => ({ ...call })),
    error: error ?? null,
    ...(run.shown && { changes: run.shown.changes[index] ?? [] }),
    ...failureValue(run.shown?.failures?.[index]),
  }));
}

function endValue({ id, outcome, text, channel, time, cause, instance }: End): ValueMap {
  return {
    id,
    outcome,
    text,
    channel: channel ?? null,
    instance: instance?.id ?? null,
    dueAt: time?.label === 'Due' ? iso(time.at) : null,
    step: cause?.step ?? null,
    code: cause?.code ?? null,
    error: cause?.error ?? null,
  };
}

/** Builds the output of `engine trace --json`. `show` adds a run's data, if that was asked for. */
export function traceValue(
  way: Way,
  show: (run: ShownRun) => ShownRun,
  answers: ReadonlyMap<End, FailedResponse>,
): ValueMap {
  const runs = way.runs.map(show);
  return {
    id: way.id,
    outcome: way.outcome,
    ends: way.ends.map((end) => ({
      ...endValue(end),
      ...answerValue(answers.get(end)),
    })),
    replays: way.replays.map(({ id, replayOf = null, at }) => ({
      id,
      of: replayOf,
      at: iso(at),
    })),
    steps: runs.flatMap(stepValues),
    runs: runs.map((run, index) => ({
      ...summaryOf(run),
      replay: way.replayed.has(way.runs[index] as ShownRun),
      omitted: run.omitted,
      hasPayloads: run.data !== undefined,
      ...run.shown?.message,
    })),
  };
}
