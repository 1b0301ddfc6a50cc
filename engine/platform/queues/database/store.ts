import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Share } from '../../../core/budget.ts';
import { describeError } from '../../../core/failure.ts';
import { inFlight, weightOf } from '../../../core/in-flight.ts';
import type { Logger } from '../../../core/logger.ts';
import { within } from '../../../core/within.ts';
import { joinedByTransaction } from '../../database/batch.ts';
import type { Database } from '../../database/contract/database.ts';
import type { ParcelColumns } from '../../database/tables/queues.ts';
import type { Consumer, Transport, Verdict } from '../contract/transport.ts';
import { deferred, PUBLISH_DEADLINE, trackUnconfirmed } from '../delivery/unconfirmed.ts';
import { BEAT_INTERVAL, dismiss, watchOwners } from './owners.ts';
import { Pump, type Taker } from './pump.ts';
import { findReady, type Held, insertMessages, toColumns } from './statements.ts';

/** How soon another process's publish, or a retry that falls due, is noticed. */
const POLL_INTERVAL = 100;
const CLOSE_DEADLINE = 3000;

export type HandleHeld = (held: Held, halted: () => boolean) => Promise<Verdict>;

/** Queues in the database's tables: the queues themselves, or the outbox of a broker. */
export interface Store extends Pick<Transport, 'publish' | 'stage' | 'problem' | 'close'> {
  take(queue: string, concurrency: number, handle: HandleHeld): Consumer;
  wake(queue: string): void;
}

export function openStore(database: Database, log: Logger): Store {
  const owner = randomUUID();
  // However slow the flows' statements are, the heartbeat must get through.
  const { reserved } = database;
  const pump = new Pump(reserved, owner, log);
  const unconfirmed = trackUnconfirmed('database', PUBLISH_DEADLINE);
  const lookAtOwners = watchOwners(reserved, owner);
  const closing = new AbortController();
  let watching = false;

  const stageRow = joinedByTransaction<ParcelColumns>(async (transaction, rows) => {
    await insertMessages(transaction, rows);
    const queues = new Set(rows.map((row) => row.queue));
    for (const name of queues) transaction.afterCommit(() => pump.wake(name));
  });

  function problem(): string | undefined {
    if (closing.signal.aborted) return 'The queues are closed.';
    return database.available ? undefined : 'The database is down or cannot write.';
  }

  async function repeat(interval: number, task: () => Promise<void>): Promise<void> {
    const { signal } = closing;
    let lastReason: string | undefined;
    // The sleep fails only when the store is closed.
    while (await sleep(interval, true, { signal }).catch(() => false)) {
      try {
        await task();
        lastReason = undefined;
      } catch (error) {
        const reason = describeError(error);
        // An outage is logged where it is found.
        const news = database.available && !signal.aborted && reason !== lastReason;
        log[news ? 'warn' : 'debug']({ reason }, 'The queues cannot be read');
        lastReason = reason;
      }
    }
  }

  async function poll(): Promise<void> {
    if (!database.available) return;
    const idle = [...pump.takers].filter((taker) => taker.active && !taker.expecting);
    const names = idle.map((taker) => taker.queue);
    for (const queue of await findReady(reserved, names)) pump.wake(queue);
  }

  async function keepWatch(): Promise<void> {
    const busy = [...pump.takers].some((taker) => taker.held.size > 0);
    if (busy) pump.beat();
    const { holding, recovered } = await lookAtOwners();
    if (holding && !busy) pump.beat();
    if (recovered > 0)
      log.warn({ messages: recovered }, 'Took back the messages of a dead process');
  }

  function take(queue: string, concurrency: number, handle: HandleHeld): Consumer {
    let stopped: Promise<void> | undefined;
    let onDrained: (() => void) | undefined;
    const halted = () => !taker.active;
    const taker: Taker = {
      queue,
      concurrency,
      held: new Set(),
      share: new Share(inFlight.working),
      active: true,
      expecting: true,
      resting: false,
      claiming: false,
      async deliver(held) {
        taker.held.add(held.seq);
        const verdict: Verdict = halted() ? { kind: 'release' } : await handle(held, halted);
        const weight = weightOf(held.parcel.body);
        if (weight > 0) {
          taker.share.release(weight);
          taker.expecting = true;
        }
        pump.settle({ taker, held, verdict });
      },
      afterCommit() {
        if (!onDrained || taker.claiming || taker.held.size > 0) return;
        pump.takers.delete(taker);
        onDrained();
      },
    };
    pump.takers.add(taker);
    pump.wake(queue);
    if (!watching) {
      watching = true;
      void repeat(POLL_INTERVAL, poll);
      void repeat(BEAT_INTERVAL, keepWatch);
    }

    return {
      pause() {
        taker.active = false;
      },
      resume() {
        if (stopped || closing.signal.aborted) return;
        taker.active = true;
        pump.wake(queue);
      },
      stop() {
        taker.active = false;
        stopped ??= new Promise((resolve) => {
          onDrained = resolve;
          taker.afterCommit();
        });
        return stopped;
      },
    };
  }

  return {
    take,
    wake: (queue) => pump.wake(queue),
    get problem() {
      return problem();
    },
    publish(queue, parcel) {
      const reason = problem();
      if (reason) return Promise.reject(deferred('database', reason));
      const row = toColumns(queue, parcel);
      return unconfirmed.track(parcel.body.length, (ticket) => pump.insert(row, ticket));
    },
    stage: (transaction, queue, parcel) => stageRow(transaction, toColumns(queue, parcel)),
    async close() {
      if (closing.signal.aborted) return;
      closing.abort();
      for (const taker of pump.takers) taker.active = false;
      const leave = async () => {
        await pump.close();
        if (watching) await reserved.transaction((transaction) => dismiss(transaction, owner));
      };
      const report = (error: unknown) =>
        log.warn({ reason: describeError(error) }, 'Messages in hand could not be handed back');
      await within(CLOSE_DEADLINE, leave().catch(report));
      unconfirmed.failAll(deferred('database', 'The queues are closed.'));
      for (const taker of pump.takers) {
        taker.held.clear();
        taker.claiming = false;
        taker.afterCommit();
      }
    },
  };
}
