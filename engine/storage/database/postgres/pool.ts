import type { Purpose } from '../contract/driver.ts';
import { codeOf, NoFreeConnection } from './errors.ts';
import { closeSession, isClosed, type PostgresSession } from './session.ts';

const SIZE = 10;
/** So many of them are never given to the flows' work. */
const RESERVED = 2;
const WAIT_DEADLINE = 10_000;
const IDLE_LIFE = 10_000;
/** How long a server that has refused a further connection is not asked for one. */
const FULL_FOR = 5000;
const TOO_MANY_CONNECTIONS = '53300';

interface Waiter {
  readonly timer: NodeJS.Timeout;
  resolve(session: PostgresSession): void;
  reject(error: unknown): void;
}

/**
 * The library's pool knows one host, keeps nothing in reserve, and gives the same error for being
 * busy as for a server that is down.
 */
export class Pool {
  readonly #dial: () => Promise<PostgresSession>;
  readonly #idle: { readonly session: PostgresSession; readonly timer: NodeJS.Timeout }[] = [];
  readonly #lent = new Set<PostgresSession>();
  readonly #waiting = { reserved: new Set<Waiter>(), work: new Set<Waiter>() };
  /** Those that are lent, or are being made. */
  readonly #taken = { reserved: 0, work: 0 };
  #fullUntil = 0;
  #closed = false;

  constructor(dial: () => Promise<PostgresSession>) {
    this.#dial = dial;
  }

  take(purpose: Purpose): Promise<PostgresSession> {
    if (this.#closed) return Promise.reject(new Error('it has been closed'));
    if (purpose === 'probe') return this.#fresh();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        if (!this.#waiting[purpose].delete(waiter)) return;
        reject(new NoFreeConnection(`no connection came free in ${WAIT_DEADLINE / 1000} s`));
      }, WAIT_DEADLINE);
      const waiter = { timer, resolve, reject };
      this.#waiting[purpose].add(waiter);
      this.#serve();
    });
  }

  /** What broke one connection has most likely broken the idle ones, so they go too. */
  give(session: PostgresSession, purpose: Purpose, broken: boolean): void {
    this.#lent.delete(session);
    if (purpose !== 'probe') this.#taken[purpose]--;
    if (broken) void this.#dropIdle();
    if (broken || isClosed(session) || purpose === 'probe' || this.#closed)
      void closeSession(session);
    else this.#rest(session);
    this.#serve();
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const waiters of Object.values(this.#waiting)) {
      for (const { timer, reject } of waiters) {
        clearTimeout(timer);
        reject(new Error('it has been closed'));
      }
      waiters.clear();
    }
    await Promise.all([this.#dropIdle(), ...[...this.#lent].map(closeSession)]);
  }

  /** A server that is full of this process's own connections is not down. */
  #isCrowded(error: unknown): boolean {
    return codeOf(error) === TOO_MANY_CONNECTIONS && this.#lent.size + this.#idle.length > 0;
  }

  #fresh(): Promise<PostgresSession> {
    return this.#dial().catch((error) => {
      throw this.#isCrowded(error)
        ? new NoFreeConnection('it allows no further connection')
        : error;
    });
  }

  #serve(): void {
    const taken = this.#taken;
    for (const purpose of ['reserved', 'work'] as const) {
      for (const waiter of this.#waiting[purpose]) {
        if (taken.reserved + taken.work >= SIZE) return;
        if (purpose === 'work' && taken.work >= SIZE - RESERVED) return;
        const idle = this.#idle.pop();
        if (!idle && this.#lent.size > 0 && performance.now() < this.#fullUntil) return;
        this.#waiting[purpose].delete(waiter);
        taken[purpose]++;
        clearTimeout(idle?.timer);
        if (idle) this.#lend(idle.session, waiter);
        else void this.#dialFor(waiter, purpose);
      }
    }
  }

  async #dialFor(waiter: Waiter, purpose: 'reserved' | 'work'): Promise<void> {
    try {
      this.#lend(await this.#dial(), waiter);
    } catch (error) {
      this.#taken[purpose]--;
      if (this.#isCrowded(error) && !this.#closed) {
        this.#fullUntil = performance.now() + FULL_FOR;
        this.#waiting[purpose].add(waiter);
        waiter.timer.refresh();
      } else {
        clearTimeout(waiter.timer);
        waiter.reject(error);
      }
      this.#serve();
    }
  }

  #lend(session: PostgresSession, { timer, resolve }: Waiter): void {
    clearTimeout(timer);
    this.#lent.add(session);
    resolve(session);
  }

  #rest(session: PostgresSession): void {
    const timer = setTimeout(() => {
      this.#idle.splice(this.#idle.indexOf(entry), 1);
      void closeSession(session);
    }, IDLE_LIFE);
    const entry = { session, timer };
    this.#idle.push(entry);
  }

  async #dropIdle(): Promise<void> {
    const idle = this.#idle.splice(0);
    for (const { timer } of idle) clearTimeout(timer);
    await Promise.all(idle.map(({ session }) => closeSession(session)));
  }
}
