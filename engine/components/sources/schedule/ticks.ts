// A schedule's row says up to what time its ticks are done. Every process waits for the next tick
// after that time, and the one that gets the schedule's lease runs it and moves the time on. So a
// tick whose process dies is still due, and another process runs it again. A tick that an
// operator has asked for runs under the same lease, and leaves the time as it is.
import { sql } from 'kysely';
import { type Failure, toFailure } from '../../../core/failure.ts';
import { createMessage, deriveId, type Message } from '../../../core/message.ts';
import { repeat } from '../../../core/repeat.ts';
import type { Source, SourceContext } from '../../../kit/source.ts';
import { crashGuardOf } from '../../../queues/attempts/crash-guard.ts';
import { causeOf } from '../../../queues/attempts/outcome.ts';
import type { Outcome } from '../../../queues/contract/transport.ts';
import { complaint } from '../../../storage/database/complaint.ts';
import { leasesOf } from '../../../storage/leases/leases.ts';
import { schedulePause } from '../../../storage/operating/pauses.ts';
import { endTrigger, readTrigger } from '../../../storage/operating/triggers.ts';
import { stepTables } from '../../../storage/tables/steps.ts';

/** The clock is read this often, since a long timer would miss a suspend or a change of time. */
const CHECK_INTERVAL = 1000;
const LEASE_LIFE = 15_000;
/** A clock that is set back by less than this is waited for, so that no tick runs twice. */
const SMALL_STEP = 60_000;

export interface Schedule {
  /** Gives the first tick after a time. */
  nextAfter(time: number): number;
  readonly crashLimit: number;
}

/** A tick that runs again after a crash has the same id, and so the same idempotency keys. */
export function tickMessage(at: number, flow = ''): Message {
  const { id, timestamp } = createMessage(null, {}, at);
  const sameEverywhere = deriveId(id.slice(0, 'xxxxxxxx-xxxx-7'.length), flow);
  return { id: sameEverywhere, timestamp, payload: { scheduledAt: timestamp }, headers: {} };
}

export function runSchedule({ nextAfter, crashLimit }: Schedule, context: SourceContext): Source {
  const { flowName: flow, database, deliver, databaseNow: now, log, orders } = context;
  const unpaused = orders?.unpaused(schedulePause(flow));
  const isPaused = () => unpaused?.available === false;
  const queries = stepTables(database);
  const guard = crashGuardOf(database, log);
  const stop = new AbortController();
  const { signal } = stop;
  /** What this process last knew of the schedule's row. */
  let known = { doneUntil: 0, due: 0 };
  let running: Promise<void> | undefined;

  const isAhead = () => known.doneUntil > now() + SMALL_STEP;

  /** A schedule that has never run starts from now, with nothing to make up. */
  async function read(): Promise<void> {
    const { done_until: doneUntil } = await queries
      .insertInto('engine_schedules')
      .values({ flow, done_until: now() })
      .onConflict((conflict) => conflict.column('flow').doUpdateSet({ flow }))
      .returning('done_until')
      .executeTakeFirstOrThrow();
    known = { doneUntil, due: nextAfter(doneUntil) };
  }

  async function write(doneUntil: number): Promise<void> {
    await queries
      .updateTable('engine_schedules')
      .set({ done_until: doneUntil })
      .where('flow', '=', flow)
      .execute();
    known = { doneUntil, due: nextAfter(doneUntil) };
  }

  function outcomeOf(failure: Failure): Outcome {
    if (failure.kind !== 'deferred')
      return { kind: 'dead', cause: causeOf(failure, flow), attempts: 0 };
    return { kind: 'retry', delay: failure.retryAfter ?? CHECK_INTERVAL, attempts: 0 };
  }

  /** Runs a tick, and calls `ended` unless it must be tried again. It gives the pause before that. */
  async function run(message: Message, ended: (error: string | null) => Promise<void>) {
    const attempt = () =>
      deliver(message, { durable: true }).then(
        (): Outcome => ({ kind: 'done' }),
        (error) => outcomeOf(toFailure(error)),
      );
    const suspect = { key: `schedule/${message.id}`, crashLimit, attempts: 0, crashes: 0 };
    const outcome = await guard(attempt, () => signal.aborted, suspect);
    if (outcome.kind === 'release') return 0;
    if (outcome.kind === 'retry') return outcome.delay;
    const cause = outcome.kind === 'dead' ? outcome.cause : undefined;
    if (cause)
      log.error({ id: message.id, ...cause, flow: cause.flow ?? flow }, 'A scheduled flow failed');
    const error = cause?.error ?? null;
    await ended(error);
    await queries
      .updateTable('engine_schedules')
      .set({ error, failed_since: cause ? sql`coalesce(failed_since, ${now()})` : null })
      .where('flow', '=', flow)
      .$if(!cause, (query) => query.where('error', 'is not', null))
      .execute();
    return 0;
  }

  /** Runs the tick that was asked for or is due, if there is one. It gives the pause before the next look. */
  async function tick(): Promise<number> {
    await read();
    const started = now();
    if (isAhead()) {
      const lastTick = new Date(known.doneUntil).toISOString();
      log.warn({ flow, lastTick }, 'The clock has been set back, so the schedule goes on from now');
      await write(started);
    }
    const trigger = orders?.isTriggered(flow) ? await readTrigger(database, flow) : undefined;
    if (trigger && !trigger.ended) {
      const { id, asked_at: askedAt } = trigger;
      return run({ ...tickMessage(askedAt), id }, (error) => endTrigger(database, id, error));
    }
    if (known.due > started || isPaused()) return Math.max(pauseBeforeDue(), 0);
    return run(tickMessage(known.due, flow), () => write(started));
  }

  function pauseBeforeDue(): number {
    return isPaused() ? CHECK_INTERVAL : Math.min(known.due - now(), CHECK_INTERVAL);
  }

  async function round(): Promise<number> {
    const pause = pauseBeforeDue();
    if (pause > 0 && !isAhead() && !orders?.isTriggered(flow)) return pause;
    const lease = await leasesOf(database, log).take(`schedule/${flow}`, {
      life: LEASE_LIFE,
      reserved: true,
    });
    if (typeof lease === 'string') return CHECK_INTERVAL;
    return tick().finally(lease.release);
  }

  return {
    async start() {
      // Without an answer the first round tries again at once, and reports what is wrong.
      await read().catch(() => {});
      const failed = complaint(database, log, 'A schedule cannot reach the database', { flow });
      running = repeat(round, { pause: CHECK_INTERVAL, immediately: true, signal, failed });
    },
    async stop() {
      stop.abort();
      await running;
    },
  };
}
