import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Share } from '../../core/budget.ts';
import { describeError } from '../../core/failure.ts';
import { inFlight, weightOf } from '../../core/in-flight.ts';
import type { Logger } from '../../core/logger.ts';
import { within } from '../../core/within.ts';
import { joinedByTransaction } from '../../storage/database/batch.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import type { EnvelopeColumns } from '../../storage/tables/queues.ts';
import type { Consumer, Outcome, Transport } from '../contract/transport.ts';
import { deferred, PUBLISH_DEADLINE, trackUnconfirmed } from '../delivery/unconfirmed.ts';
import { GroupCommit, type RowConsumer } from './group-commit.ts';
import { BEAT_INTERVAL, dismiss, watchOwners } from './owners.ts';
import { findReady, type Held, insertMessages, toColumns } from './statements.ts';

/** How soon another process's publish, or a retry that falls due, is noticed. */
const POLL_INTERVAL = 100;
const CLOSE_DEADLINE = 3000;

export type HandleHeld = (held: Held, halted: () => boolean) => Promise<Outcome>;

/** Queues in the database's tables: the queues themselves, or the outbox of a broker. */
export interface Store extends Pick<Transport, 'publish' | 'stage' | 'problem' | 'close'> {
  take(queue: string, concurrency: number, handle: HandleHeld): Consumer;
  wake(queue: string): void;
}

export function openStore(database: Database, log: Logger): Store {
  const owner = randomUUID();
  // However slow the flows' statements are, the heartbeat must get through.
  const { reserved } = database;
  const commits = new GroupCommit(reserved, owner, log);
  const unconfirmed = trackUnconfirmed('database', PUBLISH_DEADLINE);
  const lookAtOwners = watchOwners(reserved, owner);
  const closing = new AbortController();
  let watching = false;

  const stageRow = joinedByTransaction<EnvelopeColumns>(async (transaction, rows) => {
    await insertMessages(transaction, rows);
    const queues = new Set(rows.map((row) => row.queue));
    for (const name of queues) transaction.afterCommit(() => commits.wake(name));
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
    const idle = [...commits.consumers].filter(
      (consumer) => consumer.active && !consumer.expecting,
    );
    const names = idle.map((consumer) => consumer.queue);
    for (const queue of await findReady(reserved, names)) commits.wake(queue);
  }

  async function keepWatch(): Promise<void> {
    const busy = [...commits.consumers].some((consumer) => consumer.held.size > 0);
    if (busy) commits.beat();
    const { holding, recovered } = await lookAtOwners();
    if (holding && !busy) commits.beat();
    if (recovered > 0)
      log.warn({ messages: recovered }, 'Took back the messages of a dead process');
  }

  function take(queue: string, concurrency: number, handle: HandleHeld): Consumer {
    let stopped: Promise<void> | undefined;
    let onDrained: (() => void) | undefined;
    const halted = () => !consumer.active;
    const consumer: RowConsumer = {
      queue,
      concurrency,
      held: new Set(),
      share: new Share(inFlight.working),
      active: true,
      expecting: true,
      resting: false,
      claiming: false,
      async deliver(held) {
        consumer.held.add(held.seq);
        const outcome: Outcome = halted() ? { kind: 'release' } : await handle(held, halted);
        const weight = weightOf(held.envelope.body);
        if (weight > 0) {
          consumer.share.release(weight);
          consumer.expecting = true;
        }
        commits.settle({ consumer, held, outcome });
      },
      afterCommit() {
        if (!onDrained || consumer.claiming || consumer.held.size > 0) return;
        commits.consumers.delete(consumer);
        onDrained();
      },
    };
    commits.consumers.add(consumer);
    commits.wake(queue);
    if (!watching) {
      watching = true;
      void repeat(POLL_INTERVAL, poll);
      void repeat(BEAT_INTERVAL, keepWatch);
    }

    return {
      pause() {
        consumer.active = false;
      },
      resume() {
        if (stopped || closing.signal.aborted) return;
        consumer.active = true;
        commits.wake(queue);
      },
      stop() {
        consumer.active = false;
        stopped ??= new Promise((resolve) => {
          onDrained = resolve;
          consumer.afterCommit();
        });
        return stopped;
      },
    };
  }

  return {
    take,
    wake: (queue) => commits.wake(queue),
    get problem() {
      return problem();
    },
    publish(queue, envelope) {
      const reason = problem();
      if (reason) return Promise.reject(deferred('database', reason));
      const row = toColumns(queue, envelope);
      return unconfirmed.track(envelope.body.length, (ticket) => commits.insert(row, ticket));
    },
    stage: (transaction, queue, envelope) => stageRow(transaction, toColumns(queue, envelope)),
    async close() {
      if (closing.signal.aborted) return;
      closing.abort();
      for (const consumer of commits.consumers) consumer.active = false;
      const leave = async () => {
        await commits.close();
        if (watching) await reserved.transaction((transaction) => dismiss(transaction, owner));
      };
      const report = (error: unknown) =>
        log.warn({ reason: describeError(error) }, 'Messages in hand could not be handed back');
      await within(CLOSE_DEADLINE, leave().catch(report));
      unconfirmed.failAll(deferred('database', 'The queues are closed.'));
      for (const consumer of commits.consumers) {
        consumer.held.clear();
        consumer.claiming = false;
        consumer.afterCommit();
      }
    },
  };
}
