// Handles the wake-ups of one durable flow: reads the instance, decides whether and how it goes on,
// and turns the end of its run into the outcome of the queued row.
import { endOfTurn } from '../../core/batcher.ts';
import { describeError, Failure, toFailure } from '../../core/failure.ts';
import type { Handler } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import type { SourceContext } from '../../kit/source.ts';
import { deadLetterCounter } from '../../queues/contract/letters.ts';
import type { Cause, ConsumeOptions, Envelope, Outcome } from '../../queues/contract/transport.ts';
import type { OpenInstance } from '../../queues/instances/statements.ts';
import { StoredState } from '../../queues/instances/stored-state.ts';
import { instanceQueue, isReplay } from '../../queues/instances/wake-ups.ts';
import { type AdvancedFlow, advance, fail, type Rest } from './advance.ts';
import { afterCancellation, afterReplay } from './decisions.ts';
import { Instance, type InstanceHost } from './instance.ts';
import { EMPTY } from './stack.ts';
import { type State, startingPosition } from './state.ts';
import type { Versions } from './versions.ts';

const DONE: Outcome = { kind: 'done' };
const later = (delay: number): Outcome => ({ kind: 'retry', delay, attempts: 0 });
/** Another wake-up is running the instance, and may be past the point where it would see the news. */
const WHEN_FREE = later(100);
const FOR_A_NEWER_PROCESS = later(500);
const AFTER_TROUBLE = later(1000);

/** Stands in for a state that cannot be read, while the instance is marked as failed. */
const UNREADABLE: State = {
  version: 0,
  timestamp: '',
  traceparent: null,
  arrival: '',
  seed: '',
  position: startingPosition(
    { payload: null, headers: {}, vars: {}, error: null, trail: '', returned: false },
    0,
  ),
  undos: EMPTY,
  cancelled: false,
  undoing: null,
};

export interface WakingFlow extends AdvancedFlow {
  readonly host: InstanceHost;
  readonly versions: Versions;
  /** Builds a delivery that is measured, traced and recorded as one run of the flow. */
  deliverTo(steps: Handler): SourceContext['deliver'];
}

export function wakeUpHandler(
  flow: WakingFlow,
  services: Services,
): Pick<ConsumeOptions, 'handle' | 'crashed'> {
  const { host, versions } = flow;
  const { store } = host;
  const { keyring, meters, log, database, databaseNow } = services;
  const letters = deadLetterCounter(meters, instanceQueue(host.flow));
  const counter = (status: string) =>
    meters.counter('instances_outcomes', 'Instances that have ended or failed, by their status.', {
      flow: host.flow,
      status,
    });
  const outcomes = new Map(
    ['done', 'undone', 'cancelled', 'failed'].map((status) => [status, counter(status)]),
  );
  const starting = new Set<string>();
  let hasHandedBack = false;

  /** Runs `work` as one recorded run of the instance's message. */
  async function recorded(
    instance: Instance,
    row: OpenInstance,
    work: (...run: Parameters<Handler>) => Promise<Rest>,
  ): Promise<Rest> {
    const { timestamp, traceparent, position } = instance.state;
    const { payload, headers } = position.message;
    let rest: Rest | undefined;
    const deliver = flow.deliverTo(async (exchange, next) => {
      rest = await work(exchange, next);
      const { delivery } = exchange;
      if (rest.status !== 'failed') {
        delivery.outcome = rest.status === 'running' ? 'retry' : rest.status;
        return;
      }
      delivery.outcome = 'dead';
      throw rest.failure.with({ kind: 'permanent' });
    });
    const arrival = { durable: true, traceparent: traceparent ?? undefined };
    await deliver({ id: row.message_id, timestamp, payload, headers }, arrival).catch((error) => {
      if (!rest) throw error;
    });
    return rest as Rest;
  }

  /** Gives the state from which the instance goes on. */
  async function resumed(state: State, row: OpenInstance): Promise<State> {
    if (row.status !== 'failed')
      return {
        ...(await versions.updated(state)),
        cancelled: state.cancelled || row.cancellation !== null,
      };
    if (row.cancellation === null) return afterReplay(await versions.updated(state));
    return versions.updated(afterCancellation(state, await versions.lostUndos(state)));
  }

  async function run(row: OpenInstance, seq: number, known?: Failure): Promise<Rest> {
    const stored = new StoredState(keyring);
    let state = UNREADABLE;
    let failure = known;
    try {
      state = stored.read(row.body, await store.valuesOf(row)) as State;
      if (!known) state = await resumed(state, row);
    } catch (error) {
      failure = toFailure(error);
      if (failure.kind !== 'permanent') throw failure;
    }
    const instance = new Instance(row, seq, stored, state, host);
    if (row.status === 'failed' && !state.undoing)
      instance.summary = { ...instance.summary, cause: null };
    if (failure) state.cancelled ||= state !== UNREADABLE && row.cancellation !== null;

    return recorded(instance, row, async (exchange) => {
      try {
        return await (failure
          ? fail(instance, failure, flow, state === UNREADABLE)
          : advance(instance, flow, exchange));
      } catch (error) {
        const { abandoned } = instance;
        if (abandoned === 'lost' || abandoned?.kind !== 'permanent') throw error;
        instance.abandoned = undefined;
        const text = `The instance cannot be saved, so what it did since its last save is not on record. ${abandoned.message}`;
        return fail(instance, abandoned.with({}, text), flow, true);
      }
    }).then((rest) => report(rest, instance, row));
  }

  function report(
    rest: Rest,
    { id: instance, summary }: Instance,
    { message_id: id }: OpenInstance,
  ): Rest {
    const count = outcomes.get(rest.status);
    if (count) count.value++;
    if (rest.status === 'undone')
      log.warn({ id, instance, ...summary.cause }, 'An instance has been undone');
    if (rest.status !== 'failed') return rest;
    letters.value++;
    log.error(
      { id, instance, ...summary.cause },
      'An instance has failed, and waits for a replay or a cancellation',
    );
    return rest;
  }

  async function wake(envelope: Envelope, seq: number, known?: Failure): Promise<Outcome> {
    const replay = isReplay(envelope);
    const key = replay ? await store.keyOf(envelope.id) : envelope.id;
    const row = key === undefined ? undefined : await store.find(key);
    if (!row || (replay && row.id !== envelope.id)) return DONE;
    const isOwn = row.wake_up === seq;
    if (row.status === 'failed' && row.cancellation === null && (!replay || isOwn)) return DONE;
    if (!isOwn && row.holder !== null) return WHEN_FREE;
    if (await versions.isAhead(row.version)) return handBack();
    const rest = await run(row, seq, known);
    return 'until' in rest && rest.until !== null
      ? later(Math.max(0, rest.until - databaseNow()))
      : DONE;
  }

  function handBack(): Outcome {
    if (!hasHandedBack) {
      const text =
        'Another process has a newer version of this flow, so its instances are left to that one. ' +
        'If none runs, reload or restart this process';
      log.warn({ flow: host.flow }, text);
    }
    hasHandedBack = true;
    return FOR_A_NEWER_PROCESS;
  }

  function putOff(error: unknown): Outcome {
    if (!database.available || host.signal.aborted) return { kind: 'release' };
    if (toFailure(error).code === 'cancelled') return WHEN_FREE;
    log.warn({ flow: host.flow, error: describeError(error) }, 'An instance cannot be run now');
    return AFTER_TROUBLE;
  }

  return {
    async handle(envelope, seq) {
      // Many signals bring many wake-ups. One that has yet to read the instance will see them all.
      if (starting.has(envelope.id)) return DONE;
      starting.add(envelope.id);
      await endOfTurn();
      starting.delete(envelope.id);
      return wake(envelope, seq as number).catch(putOff);
    },
    crashed: (envelope, seq, { code, error }: Cause) =>
      wake(envelope, seq, new Failure(code, error)).catch(putOff),
  };
}
