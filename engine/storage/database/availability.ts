import { randomUUID } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { batched } from '../../core/batcher.ts';
import { Failure } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { type Connection, type Driver, Unanswered } from './contract/driver.ts';

const PROBE_INTERVAL = 500;
/** How long the database is asked about a commit that it did not answer, in milliseconds. */
const INQUIRY_DEADLINE = 30_000;

/** A write, since a database that is full or read-only still answers. */
const probeStatement = () => `
  insert into engine_facts (name, value) values ('probed', '${randomUUID()}')
  on conflict (name) do update set value = excluded.value`;

/** Tells an outage from the error of one statement, and sits it out. */
export class Availability {
  available = true;
  closed = false;
  readonly listeners = new Set<(available: boolean) => void>();
  readonly #driver: Driver;
  readonly #log: Logger;
  readonly #connection: string | undefined;

  /** `connection` names a database that is not the engine's own. */
  constructor(driver: Driver, log: Logger, connection?: string) {
    this.#driver = driver;
    this.#log = log;
    this.#connection = connection;
  }

  #outage(cause: string): Failure {
    const name = this.#connection ? ` \`${this.#connection}\`` : '';
    const text = `The database${name} is not available: ${cause}.`;
    return new Failure('database', text, { kind: 'deferred' });
  }

  /**
   * What an error means for the message that met it. The connection must have been released.
   * An error from before any statement of the caller's is `blameless`.
   */
  async judge(error: unknown, { blameless = false } = {}): Promise<Failure> {
    if (error instanceof Failure && error.code === 'unknown-outcome') return error;
    const { cause, fault } = this.#driver.diagnose(error);
    const refusal = `The database refused a statement: ${cause}.`;
    switch (fault) {
      case 'statement':
        return new Failure('database', refusal);
      case 'contention':
        return new Failure('database', refusal, { kind: 'transient' });
      case 'timeout':
        return new Failure('timeout', `The database ended a statement: ${cause}.`, {
          kind: 'transient',
        });
      case 'busy':
        return new Failure('overloaded', `The database is busy: ${cause}.`, { kind: 'deferred' });
      case 'doubt':
        if ((await this.isDown(cause)) || blameless) return this.#outage(cause);
        return new Failure('database', refusal, { kind: 'transient' });
    }
  }

  /** Resolves if the commit did happen. Otherwise it rejects, and says whether that is certain. */
  async inquire({ cause, committed }: Unanswered): Promise<void> {
    const deadline = performance.now() + INQUIRY_DEADLINE;
    const failure = await this.judge(cause);
    while (committed && !this.closed && performance.now() < deadline) {
      // An error here only says again that the database is away.
      const answer = await this.#afresh(committed).catch(() => undefined);
      if (answer === true) return;
      if (answer === false) throw failure;
      if (answer === 'unknown') break;
      await delay(PROBE_INTERVAL);
    }
    const text = 'The database was lost during a commit, which may or may not have happened.';
    this.#log.warn({ error: failure.message }, text);
    // Another's tables may have no key that would stop a second write.
    throw new Failure('unknown-outcome', text, {
      kind: this.#connection ? 'permanent' : 'deferred',
    });
  }

  /** Only a new connection that cannot write makes an outage. */
  async isDown(cause: string): Promise<boolean> {
    if (!this.available || this.closed) return true;
    if (await this.#answersNow()) return false;
    if (this.available && !this.closed) void this.#sitOut(cause);
    return true;
  }

  /** Callers share a probe, but never one that began before their error. */
  readonly #answersNow = batched<void, boolean>(async (callers) => {
    const answers = this.available && (await this.#answers());
    return callers.map(() => answers);
  });

  async #answers(): Promise<boolean> {
    try {
      const probe = this.#connection ? 'select 1' : probeStatement();
      await this.#afresh((connection) => connection.run(probe, [[]]));
      return true;
    } catch (error) {
      return !(error instanceof Unanswered) && this.#driver.diagnose(error).fault !== 'doubt';
    }
  }

  async #afresh<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const connection = await this.#driver.connect('probe');
    try {
      await connection.begin();
      const result = await work(connection);
      await connection.commit();
      return result;
    } finally {
      await connection.release();
    }
  }

  async #sitOut(cause: string): Promise<void> {
    const fields = this.#connection ? { connection: this.#connection } : {};
    this.#log.error(
      { ...fields, error: this.#outage(cause).message },
      'The database is down or cannot write',
    );
    this.#announce(false);
    do await delay(PROBE_INTERVAL, undefined, { ref: false });
    while (!this.closed && !(await this.#answers()));
    if (this.closed) return;
    this.#log.info(fields, 'The database is back');
    this.#announce(true);
  }

  #announce(available: boolean): void {
    this.available = available;
    for (const listener of this.listeners) listener(available);
  }
}
