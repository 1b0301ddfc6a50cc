// Takes an instance as far as it can go now. It goes forward until it waits, finishes, fails for good
// or is cancelled. After the last two it undoes its finished steps, and never goes forward again.
//
//   running <-> waiting        running -> done
//   running -> undone or cancelled, through its undos
//   running -> failed -> running, by a replay or a cancellation
import { type Failure, toFailure } from '../../core/failure.ts';
import { groupBy } from '../../core/group.ts';
import type { Keyring } from '../../core/keyring.ts';
import { type Exchange, end, fork } from '../../kit/exchange.ts';
import { causeOf } from '../../queues/attempts/outcome.ts';
import { storableCause } from '../../queues/contract/letters.ts';
import type { OpenWait } from '../../queues/instances/summary.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import { Cursor } from './cursor.ts';
import type { Instance } from './instance.ts';
import { popped } from './stack.ts';
import { type State, startingPosition } from './state.ts';
import type { DurableSteps } from './steps.ts';

/** How a stretch of work has ended. `until` is when the instance has to run again, if at any time. */
export type Rest =
  | { readonly status: 'running' | 'waiting'; readonly until: number | null }
  | { readonly status: 'failed'; readonly failure: Failure }
  | { readonly status: 'done' | 'undone' | 'cancelled' };

export interface AdvancedFlow extends DurableSteps {
  /** For how many milliseconds an instance is kept after it has ended. */
  readonly keep: number;
  readonly keyring: Keyring;
}

/** Throws `cancelled` if the instance can no longer be saved. */
export async function advance(
  instance: Instance,
  flow: AdvancedFlow,
  arrived: Exchange,
): Promise<Rest> {
  for (;;) {
    const failure = await runSteps(instance, flow, arrived);
    if (instance.abandoned) instance.throwIfHalted();
    const rest = await (failure?.code === 'waiting'
      ? fallAsleep(instance)
      : conclude(instance, flow, failure));
    if (rest) return rest;
  }
}

/** Runs the flow, or the current `undo`, from the instance's position. */
async function runSteps(
  instance: Instance,
  flow: AdvancedFlow,
  arrived: Exchange,
): Promise<Failure | undefined> {
  const { position, undoing } = instance.state;
  const steps = undoing ? undoing.current && flow.undos.get(undoing.current.step) : flow.steps;
  const exchange = Object.assign(fork(arrived, undoing?.current?.id), position.message);
  exchange.progress = new Cursor(instance, position);
  try {
    await steps?.(exchange, end);
    return undefined;
  } catch (error) {
    return toFailure(error);
  }
}

/** Like `conclude`, this gives nothing if there is more to do at once. */
async function fallAsleep(instance: Instance): Promise<Rest | undefined> {
  const { awaited } = instance.sleepers;
  const earliest = (some: typeof awaited) =>
    some.reduce<number | null>(
      (first, { until }) => (until !== null && (first === null || until < first) ? until : first),
      null,
    );
  const waits = [...groupBy(awaited, ({ step }) => step)].map(
    ([step, all]): OpenWait => ({
      step,
      events: all[0]?.events ?? null,
      until: earliest(all) || null,
      count: all.length,
    }),
  );
  const retrying = awaited.find(({ events }) => !events);
  const { step, since } = retrying ?? awaited[0] ?? instance.latest;
  const status = retrying ? 'running' : 'waiting';
  const isSaved = await instance.saveAs({ status, step, since, waits });
  return isSaved ? { status, until: earliest(awaited) } : undefined;
}

async function conclude(
  instance: Instance,
  flow: AdvancedFlow,
  thrown: Failure | undefined,
): Promise<Rest | undefined> {
  const { state } = instance;
  const failure = thrown?.code === 'cancelled' ? instance.overflow : thrown;
  if (!state.undoing) {
    if (!thrown && !state.cancelled) {
      const rest = await finish(instance, flow, 'done');
      if (rest || !state.cancelled) return rest;
    }
    if (failure?.unanswered) return fail(instance, failure, flow);
    // A cancellation that comes just now refuses the save, and there is then nothing to decide.
    while (failure && !state.cancelled && state.undos.size === 0) {
      if (await saveFailed(instance, failure, flow)) return { status: 'failed', failure };
    }
    instance.summary = { ...instance.summary, cause: failure ? causeIn(instance, failure) : null };
    state.undoing = { ending: state.cancelled ? 'cancelled' : 'undone', current: null };
  } else if (failure) return fail(instance, failure, flow);

  const { ending } = state.undoing;
  if (state.undos.size > 0) return void beginNextUndo(state, ending, instance.host.databaseNow());
  state.undoing = { ending, current: null };
  return finish(instance, flow, ending);
}

function beginNextUndo(state: State, ending: 'undone' | 'cancelled', now: number): void {
  const [{ step, id, message }, rest] = popped(state.undos);
  state.undos = rest;
  state.undoing = { ending, current: { step, id } };
  state.position = startingPosition(message, now);
}

async function finish(
  instance: Instance,
  { keep }: AdvancedFlow,
  status: 'done' | 'undone' | 'cancelled',
) {
  const since = instance.host.databaseNow();
  if (!(await instance.saveAs({ status, step: null, since, expires_at: since + keep })))
    return undefined;
  for (const action of instance.onEnd) action();
  return { status };
}

function causeIn({ host, latest }: Instance, failure: Failure) {
  const cause = causeOf(failure, host.flow);
  return storableCause({ ...cause, step: cause.step ?? latest.step, source: cause.source || null });
}

function saveFailed(
  instance: Instance,
  failure: Failure,
  { keyring }: Pick<AdvancedFlow, 'keyring'>,
  keepsStored = false,
) {
  const { host, latest, state } = instance;
  const cause = causeIn(instance, failure);
  instance.summary = { ...instance.summary, cause };
  const response = failure.response && sealValue(failure.response, keyring);
  return instance.saveAs({
    status: 'failed',
    step: cause.flow === host.flow ? cause.step : latest.step,
    since: host.databaseNow(),
    letter: { kind: 'dead', cause, attempts: state.position.progress.attempts ?? 0, response },
    keepsStored,
  });
}

/**
 * Leaves the instance for a person to decide. A cancellation that was sent before this knew nothing
 * of the failure, so it is noted, and decides nothing.
 */
export async function fail(
  instance: Instance,
  failure: Failure,
  flow: Pick<AdvancedFlow, 'keyring'>,
  keepsStored = false,
): Promise<Rest> {
  while (!(await saveFailed(instance, failure, flow, keepsStored)));
  return { status: 'failed', failure };
}
