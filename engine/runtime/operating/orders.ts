import type { Watched } from '../../core/availability.ts';
import type { Orders } from '../../kit/orders.ts';
import type { Executor } from '../../storage/database/contract/database.ts';
import { readPauses } from '../../storage/operating/pauses.ts';
import { readTriggers } from '../../storage/operating/triggers.ts';

/** A process's copy of the pauses and triggers. While the database is down, the last copy holds. */
export class StoredOrders implements Orders {
  paused: ReadonlySet<string> = new Set();
  #triggered: ReadonlySet<string> = new Set();
  readonly #listeners = new Set<{ name: string; hear(available: boolean): void }>();

  async refresh(executor: Executor): Promise<void> {
    const before = this.paused;
    this.paused = new Set((await readPauses(executor)).keys());
    for (const { name, hear } of this.#listeners) {
      if (before.has(name) !== this.paused.has(name)) hear(!this.paused.has(name));
    }
    const open = (await readTriggers(executor)).filter(({ ended }) => !ended);
    this.#triggered = new Set(open.map(({ flow }) => flow));
  }

  unpaused(name: string): Watched {
    const isPaused = () => this.paused.has(name);
    return {
      get available() {
        return !isPaused();
      },
      onAvailability: (hear) => {
        const listener = { name, hear };
        this.#listeners.add(listener);
        return () => this.#listeners.delete(listener);
      },
    };
  }

  isTriggered(flow: string): boolean {
    return this.#triggered.has(flow);
  }
}
