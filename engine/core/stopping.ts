import { Failure } from './failure.ts';
import { sleep } from './repeat.ts';

/**
 * Waits for so long. It throws `stopping` if the signal says that the engine cannot wait any more.
 */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await sleep(milliseconds, { signal });
  if (signal.aborted) throw stopping();
}

export function stopping(): Failure {
  return new Failure('stopping', 'The engine is stopping.', { kind: 'deferred' });
}
