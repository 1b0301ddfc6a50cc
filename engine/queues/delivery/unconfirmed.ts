import { Chain, type Linked } from '../../core/chain.ts';
import { Failure, type FailureCode } from '../../core/failure.ts';

const MAX_COUNT = 10_000;
const MAX_BYTES = 64 * 1024 * 1024;

/** The longest that a publish stays unanswered, in milliseconds. */
export const PUBLISH_DEADLINE = 10_000;

export interface PendingPublish {
  /** The caller has been told of a failure already, so the message must not be sent any more. */
  readonly answered: boolean;
  /** Answers the caller, and frees the room that the message took. */
  settle(failure?: Failure): void;
}

/**
 * Tracks the publishes that the store has not answered yet, and limits their number, their bytes
 * and their wait.
 */
export interface Unconfirmed {
  track(bytes: number, send: (pending: PendingPublish) => void): Promise<void>;
  /** Answers every caller now. Their messages take room until they are settled. */
  failAll(failure: Failure): void;
}

interface Tracked extends PendingPublish, Linked<Tracked> {
  answered: boolean;
  readonly deadline: number;
  reject(failure: Failure): void;
}

export function deferred(code: FailureCode, message: string): Failure {
  return new Failure(code, message, { kind: 'deferred', retryAfter: 1000 });
}

export function trackUnconfirmed(
  store: 'broker' | 'database',
  deadline: number,
  onOverdue?: () => void,
): Unconfirmed {
  const entries = new Chain<Tracked>();
  let heldBytes = 0;
  let timing = false;

  // One timer serves every publish: entries are in the order of their deadlines.
  function checkIn(delay: number): void {
    if (timing) return;
    timing = true;
    setTimeout(failOverdue, delay).unref();
  }

  function fail(entry: Tracked, failure: Failure): void {
    entry.answered = true;
    entry.reject(failure);
  }

  function failOverdue(): void {
    timing = false;
    const now = performance.now();
    let overdue: Failure | undefined;
    for (const entry of entries) {
      if (entry.answered) continue;
      if (entry.deadline > now) {
        checkIn(entry.deadline - now);
        break;
      }
      overdue ??= deferred(store, `The ${store} did not confirm within ${deadline / 1000} s.`);
      fail(entry, overdue);
    }
    if (overdue) onOverdue?.();
  }

  return {
    track: (bytes, send) =>
      new Promise((resolve, reject) => {
        if (entries.size >= MAX_COUNT || heldBytes + bytes > MAX_BYTES) {
          reject(deferred('overloaded', `Too many messages are waiting for the ${store}.`));
          return;
        }
        const entry: Tracked = {
          previous: undefined,
          next: undefined,
          answered: false,
          deadline: performance.now() + deadline,
          reject,
          settle(failure) {
            if (!entries.delete(entry)) return;
            heldBytes -= bytes;
            if (failure) fail(entry, failure);
            else resolve();
          },
        };
        entries.add(entry);
        heldBytes += bytes;
        checkIn(deadline);
        send(entry);
      }),
    failAll(failure) {
      for (const entry of entries) fail(entry, failure);
    },
  };
}
