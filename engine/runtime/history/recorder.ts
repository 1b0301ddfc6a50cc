import type { Failure } from '../../core/failure.ts';
import { type HistoryLevel, lowerOf, type RunRecord } from '../../core/history.ts';
import { isList } from '../../core/value.ts';
import type { FlowPlan, Graph } from '../../graph/graph.ts';
import type { Delivery, Exchange } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import { where } from '../../language/yaml/format.ts';
import { keyHash, sealData } from '../../storage/history/format.ts';
import { openHistoryWriter } from '../../storage/history/writer.ts';
import { dataOf } from './changes.ts';
import { HistoryEntry, type RunState } from './entry.ts';
import { inTreeOrder } from './order.ts';

const MAX_KEYS = 100;

/** Begins to record a run, and gives the function that ends it. Neither throws or waits. */
export type BeginRun = (
  exchange: Exchange,
  started: number,
  unreadable?: Failure,
) => (failure?: Failure) => void;

/** The level of history for messages that come from the flow's own source. */
export const levelOf = ({ history, maxHistory }: FlowPlan, fallback: HistoryLevel) =>
  lowerOf(history ?? fallback, maxHistory);

/** Whether any flow records history. If none does, steps are built without the code for it. */
export const keepsHistory = ({ flows }: Graph, fallback: HistoryLevel) =>
  [...flows.values()].some((flow) => flow.source && levelOf(flow, fallback) !== 'off');

function outcomeOf(
  failure: Failure | undefined,
  { durable, willRetry, outcome }: Delivery,
): RunRecord['outcome'] {
  if (outcome) return outcome;
  if (!failure) return 'done';
  if (!durable) return 'failed';
  if (failure.kind === 'deferred') return 'deferred';
  return failure.kind === 'transient' && willRetry ? 'retry' : 'dead';
}

/**
 * Records the history that `engine trace` shows. A run is one attempt of one message, from a flow's
 * source to its end. Recording must not delay or fail a message, so a crash or an overload loses
 * history instead.
 *
 * While a run is open, each step adds a `HistoryEntry` in memory through `exchange.recording`. When
 * it has ended, it waits in the history writer, which stores many runs together. Payloads are
 * compared and sealed only then, so the message does not wait for that.
 */
export function recorderOf(
  plan: FlowPlan,
  fallback: HistoryLevel,
  services: Services,
): BeginRun | undefined {
  const level = levelOf(plan, fallback);
  if (level === 'off') return undefined;
  const { name: flow, findBy } = plan;
  const { keyring, meters, now } = services;
  const write = services.shared(openHistoryWriter);
  const origin = { flow, step: 'from', source: where(plan.at) };
  const [queue] = plan.links.flatMap((link) =>
    link.kind === 'reads' && services.queues.has(link.channel) ? link.channel : [],
  );
  const missingKeys = meters.counter(
    'history_missing_keys',
    'Keys of `findBy` that a message did not have.',
    { flow },
  );

  function keysOf(exchange: Exchange): string[] | undefined {
    return (
      findBy &&
      [...findBy].flatMap(([name, evaluate]) => {
        try {
          const value = evaluate(exchange);
          return (isList(value) ? value.slice(0, MAX_KEYS) : [value]).flatMap((each) =>
            each === null ? [] : keyHash(keyring, name, each),
          );
        } catch {
          missingKeys.value++;
          return [];
        }
      })
    );
  }

  return (exchange, started, unreadable) => {
    const { id, attempt, delivery, request } = exchange;
    const run: RunState = {
      id,
      started,
      entries: [],
      calls: [],
      omitted: 0,
      omittedSends: 0,
      lateFailures: 0,
      parts: undefined,
    };
    const [at, keys] = [now(), unreadable ? undefined : keysOf(exchange)];
    const root = new HistoryEntry(run, level, origin, started);
    exchange.recording = root;
    if (unreadable) root.enter(origin, exchange, 'steps', started).fail(unreadable);
    return (failure) => {
      const milliseconds = performance.now() - run.started;
      const steps = inTreeOrder(root);
      const record = {
        id,
        flow,
        queue,
        attempt,
        at,
        milliseconds,
        outcome: outcomeOf(failure, delivery),
        steps,
        omitted: run.omitted,
        omittedSends: run.omittedSends || undefined,
        keys,
      };
      write(
        record,
        level === 'payloads' && !unreadable
          ? () => sealData(keyring, dataOf(run, steps, delivery, request))
          : undefined,
      );
    };
  };
}
