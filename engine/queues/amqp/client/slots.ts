import { restAfter } from '../../delivery/pace.ts';

/** Runs a consumer's messages in their order of arrival, in groups, and so many at most at once. */
export interface Slots {
  /** Whether any task is waiting or running. */
  readonly busy: boolean;
  /** The task must lead to one call of `free`. */
  take(task: () => void): void;
  free(): void;
}

export function createSlots(concurrency: number): Slots {
  const waiting: (() => void)[] = [];
  let running = 0;
  let scheduled = false;
  let rest: NodeJS.Timeout | undefined;

  /** The broker may be holding messages back for want of room. */
  const crowded = () => 2 * (running + waiting.length) >= concurrency;

  function schedule(): void {
    if (scheduled || waiting.length === 0 || (rest && !crowded())) return;
    scheduled = true;
    queueMicrotask(start);
  }

  function wake(): void {
    rest = undefined;
    schedule();
  }

  function start(): void {
    scheduled = false;
    const group = waiting.splice(0, concurrency - running);
    running += group.length;
    const milliseconds = restAfter(group.length);
    if (milliseconds > 0) rest ??= setTimeout(wake, milliseconds);
    for (const task of group) task();
  }

  return {
    get busy() {
      return running + waiting.length > 0;
    },
    take(task) {
      waiting.push(task);
      schedule();
    },
    free() {
      running--;
      schedule();
    },
  };
}
