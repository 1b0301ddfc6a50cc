import { Semaphore } from '../../../core/semaphore.ts';

/** How long a server that has refused a connection is not asked for more, in milliseconds. */
const LOWERED_FOR = 5000;

/**
 * Limits the connections of a pool. A server may allow an account fewer than the pool would open.
 * That is no outage while the pool has some, so the limit is then lowered and callers wait for those.
 */
export class ConnectionLimit extends Semaphore {
  readonly #size: number;
  #restoring: NodeJS.Timeout | undefined;

  constructor(size: number) {
    super(size);
    this.#size = size;
  }

  /** The limit goes back up after a while, in case the server has room again. */
  lowerTo(connections: number): void {
    this.resize(Math.min(connections, this.#size));
    clearTimeout(this.#restoring);
    this.#restoring = setTimeout(() => this.resize(this.#size), LOWERED_FOR).unref();
  }
}
