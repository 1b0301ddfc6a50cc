import { Batcher } from '../../../core/batcher.ts';
import { sleep } from '../../../core/repeat.ts';
import { Semaphore } from '../../../core/semaphore.ts';
import { restAfter } from '../../delivery/pace.ts';

/**
 * Starts a consumer's messages in groups and in their order of arrival, so many at most at once.
 */
export interface Slots {
  /** Whether any task is waiting or running. */
  readonly busy: boolean;
  /**
   * The task must lead to one call of `free`. It stands for several `messages` if it runs a pack.
   */
  take(task: () => void, messages?: number): void;
  free(): void;
}

export function createSlots(concurrency: number): Slots {
  const running = new Semaphore(concurrency);
  const arrivals = new Batcher(start, { size: Number.POSITIVE_INFINITY, gather: 'tick' });
  let gathered = 0;
  let rest: AbortController | undefined;

  const inHand = () => running.held + running.waiting + arrivals.waiting;
  /** The broker may be holding messages back for want of room, so no more would gather. */
  const isCrowded = () => 2 * inHand() >= concurrency;

  async function start(tasks: (() => void)[]): Promise<void> {
    const milliseconds = restAfter(gathered);
    gathered = 0;
    for (const task of tasks) {
      if (running.tryTake()) task();
      else running.wait(1, task);
    }
    if (milliseconds === 0) return;
    rest = new AbortController();
    await sleep(milliseconds, { signal: rest.signal });
  }

  return {
    get busy() {
      return inHand() > 0;
    },
    take(task, messages = 1) {
      gathered += messages;
      arrivals.add(task);
      if (isCrowded()) rest?.abort('crowded');
    },
    free: () => running.release(),
  };
}
