import { formatDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { stopping } from '../../core/stopping.ts';

/** The request itself is at fault, so no further attempt could do better. */
const UNSENDABLE = ['UND_ERR_INVALID_ARG', 'UND_ERR_NOT_SUPPORTED'];

/** Only the code is quoted: a library's own text may hold the URL. */
function networkFailure(error: unknown): Failure {
  const { code, name } = error as NodeJS.ErrnoException;
  return code && UNSENDABLE.includes(code)
    ? new Failure('unsupported', `The request cannot be sent as written (${code}).`)
    : new Failure('network', `The connection failed (${code ?? name}).`, { kind: 'transient' });
}

/** Runs a call until its time or the engine's runs out, and says whose fault any error is. */
export async function withDeadline<T>(
  timeout: number,
  stop: AbortSignal,
  call: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (stop.aborted) throw stopping();
  const controller = new AbortController();
  const { signal } = controller;
  const onStop = () => controller.abort(stopping());
  const timer = setTimeout(() => {
    const text = `There was no complete answer within ${formatDuration(timeout)}.`;
    controller.abort(new Failure('timeout', text, { kind: 'transient' }));
  }, timeout);
  stop.addEventListener('abort', onStop);
  try {
    return await new Promise<T>((resolve, reject) => {
      call(signal).then(resolve, reject);
      // While it is still connecting, undici does not act on the signal.
      signal.addEventListener('abort', () => setImmediate(reject, signal.reason));
    });
  } catch (error) {
    if (signal.aborted) throw signal.reason;
    throw error instanceof Failure ? error : networkFailure(error);
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', onStop);
  }
}
