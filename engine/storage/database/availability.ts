import { randomUUID } from 'node:crypto';
import { OutageMonitor, PROBE_INTERVAL } from '../../core/availability.ts';
import { batched } from '../../core/batcher.ts';
import { Failure } from '../../core/failure.ts';
import type { Logger } from '../../core/logger.ts';
import { sleep } from '../../core/repeat.ts';
import { type Connection, type Driver, Unanswered } from './contract/driver.ts';

/** How long the database is asked about a commit that it did not answer, in milliseconds. */
const INQUIRY_DEADLINE = 30_000;

/** The probe is a write, because a database that is full or read-only still answers reads. */
const probeStatement = () => `
  insert into engine_facts (name, value) values ('probed', '${randomUUID()}')
  on conflict (name) do update set value = excluded.value`;

/**
 * Decides whether an error belongs to one statement, or means that the database is down. A message
 * spends an attempt in the first case, and only waits in the second. Where the driver cannot tell,
 * a probe on a new connection decides.
 */
export class Availability extends OutageMonitor {
  readonly #driver: Driver;
  readonly #log: Logger;
  readonly #connection: string | undefined;

  /** `connection` names a database that is not the engine's own. */
  constructor(driver: Driver, log: Logger, connection?: string) {
    super();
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
   * Says what an error means for the message that met it. The connection must have been released.
   * `beforeStatements` says that the error came before any of the caller's statements was sent.
   */
  async judge(error: unknown, { beforeStatements = false } = {}): Promise<Failure> {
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
          unanswered: false,
        });
      case 'busy':
        return new Failure('overloaded', `The database is busy: ${cause}.`, { kind: 'deferred' });
      case 'doubt':
        if ((await this.isDown(cause)) || beforeStatements) return this.#outage(cause);
        return new Failure('database', refusal, { kind: 'transient' });
    }
  }

  /** Resolves if the commit did happen. Otherwise it rejects, and says whether that is certain. */
  async inquire({ cause, committed }: Unanswered): Promise<void> {
    const deadline = performance.now() + INQUIRY_DEADLINE;
    const failure = await this.judge(cause);
    while (committed && !this.closed && performance.now() < deadline) {
      // An error here only says again that the database is away.
      const answer = await this.#onNewConnection(committed).catch(() => undefined);
      if (answer === true) return;
      if (answer === false) throw failure;
      if (answer === 'unknown') break;
      await sleep(PROBE_INTERVAL);
    }
    const text = 'The database was lost during a commit, which may or may not have happened.';
    this.#log.warn({ error: failure.message }, text);
    // Tables that are not the engine's may have no key that would stop a second write.
    throw new Failure('unknown-outcome', text, {
      kind: this.#connection ? 'permanent' : 'deferred',
    });
  }

  /** The database counts as down only if the probe fails on a new connection too. */
  async isDown(cause: string): Promise<boolean> {
    if (!this.available || this.closed) return true;
    if (await this.#answersNow()) return false;
    if (this.available && !this.closed) this.#reportOutage(cause);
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
      await this.#onNewConnection((connection) => connection.run(probe, [[]]));
      return true;
    } catch (error) {
      return !(error instanceof Unanswered) && this.#driver.diagnose(error).fault !== 'doubt';
    }
  }

  async #onNewConnection<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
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

  #reportOutage(cause: string): void {
    const fields = this.#connection ? { connection: this.#connection } : {};
    const error = this.#outage(cause).message;
    this.#log.error({ ...fields, error }, 'The database is down or cannot write');
    void this.waitForRecovery(
      error,
      () => this.#answers(),
      () => this.#log.info(fields, 'The database is back'),
    );
  }
}
