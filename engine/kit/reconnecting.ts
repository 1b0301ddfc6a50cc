import { setTimeout as sleep } from 'node:timers/promises';
import type { Watched } from '../core/availability.ts';
import { describeError, Failure } from '../core/failure.ts';
import type { Logger } from '../core/logger.ts';

const PAUSE = 500;

export interface Session {
  /** Resolves when the connection has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  hangUp(): Promise<void>;
}

/** One connection, made when it is first needed and again when it is lost. */
export class Reconnecting<Open extends Session> implements Watched {
  available = true;
  readonly #dial: () => Promise<Open>;
  readonly #connection: string;
  readonly #log: Logger;
  readonly #listeners = new Set<(available: boolean) => void>();
  #session: Promise<Open> | undefined;
  #closed = false;

  constructor(dial: () => Promise<Open>, { name, log }: { name: string; log: Logger }) {
    this.#dial = dial;
    this.#connection = name;
    this.#log = log;
  }

  /** Fails as `deferred` while no connection can be made. */
  async session(): Promise<Open> {
    try {
      return await this.#connect();
    } catch (error) {
      const cause = `The connection \`${this.#connection}\` is not available: ${describeError(error)}`;
      if (this.available) void this.#sitOut(cause);
      throw new Failure('broker', cause.replace(/\.?$/, '.'), { kind: 'deferred' });
    }
  }

  onAvailability(listener: (available: boolean) => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  async close(): Promise<void> {
    this.#closed = true;
    // One that was never made needs no ending.
    await this.#session?.then(
      (session) => session.hangUp(),
      () => {},
    );
  }

  #connect(): Promise<Open> {
    if (this.#closed) return Promise.reject(new Error('it has been closed'));
    if (!this.#session) {
      const forget = () => (this.#session = undefined);
      this.#session = this.#dial();
      this.#session.then(({ ended }) => ended).then(forget, forget);
    }
    return this.#session;
  }

  async #sitOut(error: string): Promise<void> {
    const connection = this.#connection;
    this.#log.error({ connection, error }, 'A connection is down');
    this.#announce(false);
    do await sleep(PAUSE, undefined, { ref: false });
    while (!this.#closed && !(await this.#connect().catch(() => false)));
    if (this.#closed) return;
    this.#log.info({ connection }, 'A connection is back');
    this.#announce(true);
  }

  #announce(available: boolean): void {
    this.available = available;
    for (const listener of this.#listeners) listener(available);
  }
}
