import { type CrashGuard, suspectOf } from '../attempts/crash-guard.ts';
import type { ConsumeOptions, Consumer, Queue } from '../contract/transport.ts';
import type { Store } from './store.ts';

/** Hands a queue's rows to its flow, and counts the deaths of those that come back. */
export function consumeRows(
  store: Store,
  guard: CrashGuard,
  queue: () => Queue,
  { concurrency, handle, parked }: ConsumeOptions,
): Consumer {
  return store.take(queue().name, concurrency, ({ envelope, abandoned }, halted) =>
    guard(
      () => handle(envelope),
      halted,
      abandoned ? suspectOf(queue(), envelope, parked) : undefined,
    ),
  );
}

/** Two consumers that are paused, resumed and stopped as one. */
export function together(first: Consumer, second: Consumer): Consumer {
  return {
    pause: () => void [first.pause(), second.pause()],
    resume: () => void [first.resume(), second.resume()],
    stop: async () => void (await Promise.all([first.stop(), second.stop()])),
    get problem() {
      return first.problem ?? second.problem;
    },
  };
}
