import { OutageMonitor } from '../core/availability.ts';
import { describeError, Failure } from '../core/failure.ts';
import type { Logger } from '../core/logger.ts';

/** One network connection to another system. */
export interface ClientSession {
  /** Resolves when the connection has ended, for whatever reason. */
  readonly ended: Promise<unknown>;
  hangUp(): Promise<void>;
}

/**
 * Holds one session, which it opens when it is first needed and again after it has been lost. So
 * the engine can start while the other system is down. It serves as a connection's `availability`.
 */
export class Reconnecting<Open extends ClientSession> extends OutageMonitor {
  readonly #dial: () => Promise<Open>;
  readonly #connection: string;
  readonly #log: Logger;
  #session: Promise<Open> | undefined;

  constructor(dial: () => Promise<Open>, { name, log }: { name: string; log: Logger }) {
    super();
    this.#dial = dial;
    this.#connection = name;
    this.#log = log;
  }

  /** Gives the open session, and fails as `deferred` while none can be opened. */
  async session(): Promise<Open> {
    try {
      return await this.#connect();
    } catch (error) {
      const cause = `The connection \`${this.#connection}\` is not available: ${describeError(error)}`;
      if (this.available) this.#reportOutage(cause);
      throw new Failure('broker', cause.replace(/\.?$/, '.'), {
        kind: 'deferred',
        unanswered: false,
      });
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    // A session that could not be opened does not have to be ended.
    await this.#session?.then(
      (session) => session.hangUp(),
      () => {},
    );
  }

  #connect(): Promise<Open> {
    if (this.closed) return Promise.reject(new Error('it has been closed'));
    if (!this.#session) {
      const forget = () => (this.#session = undefined);
      this.#session = this.#dial();
      this.#session.then(({ ended }) => ended).then(forget, forget);
    }
    return this.#session;
  }

  #reportOutage(error: string): void {
    const connection = this.#connection;
    this.#log.error({ connection, error }, 'A connection is down');
    void this.waitForRecovery(
      error.replace(/\.?$/, '.'),
      () => this.#connect().then(Boolean, () => false),
      () => this.#log.info({ connection }, 'A connection is back'),
    );
  }
}
