import { repeat } from './repeat.ts';

/** How often something that is down is tried again, in milliseconds. */
export const PROBE_INTERVAL = 500;

/** Says whether something that work depends on, such as a database, can be reached. */
export interface Watched {
  readonly available: boolean;
  /** Why it is not available, if it says. */
  readonly outage?: string;
  /** Returns the function that ends the subscription. */
  onAvailability(listener: (available: boolean) => void): () => void;
}

/**
 * Keeps track of a database's or a broker's outages, so that consumers can pause during one and
 * spend no attempts. It sends no probes while all is well, so it learns of an outage only when a
 * caller meets an error.
 *
 * It is available until `waitForRecovery` is called. It is then down, and probes until one probe
 * succeeds. Once it is closed it stops probing, and announces no recovery.
 */
export class OutageMonitor implements Watched {
  available = true;
  outage: string | undefined;
  closed = false;
  readonly #listeners = new Set<(available: boolean) => void>();

  onAvailability(listener: (available: boolean) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Announces an outage, and then its end. `probe` must not reject. */
  protected async waitForRecovery(
    cause: string,
    probe: () => Promise<boolean>,
    recovered: () => void,
  ): Promise<void> {
    this.outage = cause;
    this.#announce(false);
    await repeat(async () => (this.closed || (await probe()) ? 'done' : undefined), {
      pause: PROBE_INTERVAL,
      background: true,
    });
    if (this.closed) return;
    recovered();
    this.outage = undefined;
    this.#announce(true);
  }

  #announce(available: boolean): void {
    this.available = available;
    for (const listener of this.#listeners) listener(available);
  }
}

/** Joins several parts into one, which is available while all of them are. */
export function allOf(parts: readonly Watched[]): Watched {
  const isUp = () => parts.every(({ available }) => available);
  return {
    get available() {
      return isUp();
    },
    onAvailability(listener) {
      const ends = parts.map((part) => part.onAvailability(() => listener(isUp())));
      return () => ends.forEach((end) => void end());
    },
  };
}
