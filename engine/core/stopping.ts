import { setTimeout as delay } from 'node:timers/promises';
import { Failure } from './failure.ts';

/**
 * Waits for so long. It throws `stopping` if the signal says that the engine cannot wait any more.
 */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await delay(milliseconds, undefined, { signal }).catch(() => {
    throw stopping();
  });
}

export function stopping(): Failure {
  return new Failure('stopping', 'The engine is stopping.', { kind: 'deferred' });
}
