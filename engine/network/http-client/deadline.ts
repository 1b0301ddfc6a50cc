import { EventEmitter } from 'node:events';
import { Chain } from '../../core/chain.ts';
import { formatDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { stopping } from '../../core/stopping.ts';

/** These codes mean that the request itself is at fault, so a retry cannot help. */
const UNSENDABLE = ['UND_ERR_INVALID_ARG', 'UND_ERR_NOT_SUPPORTED'];

/** These codes mean that no connection was made, so nothing of the request was sent. */
const UNCONNECTED =
  /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|UND_ERR_CONNECT_TIMEOUT)$|CERT|^UNABLE_TO_VERIFY/;

/** Quotes only the error's code, because a library's own text may hold the URL. */
function networkFailure(error: unknown): Failure {
  const { code, name, syscall } = error as NodeJS.ErrnoException;
  if (code && UNSENDABLE.includes(code)) {
    return new Failure('unsupported', `The request cannot be sent as written (${code}).`);
  }
  const unanswered = syscall !== 'connect' && !UNCONNECTED.test(code ?? '');
  const text = `The connection failed (${code ?? name}).`;
  return new Failure('network', text, { kind: 'transient', unanswered });
}

/** The abort signal of one call. undici accepts an emitter, which is cheaper than `AbortSignal`. */
export class Deadline extends EventEmitter {
  aborted = false;
  reason: Failure | undefined;
  previous: Deadline | undefined;
  next: Deadline | undefined;

  abort(reason: Failure): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    this.emit('abort');
  }
}

const runningCalls = new WeakMap<AbortSignal, Chain<Deadline>>();

/**
 * Gives the calls that `stop` aborts. They share one listener, because an `AbortSignal` searches
 * all of its listeners each time that one is added.
 */
function callsStoppedBy(stop: AbortSignal): Chain<Deadline> {
  const known = runningCalls.get(stop);
  if (known) return known;
  const calls = new Chain<Deadline>();
  runningCalls.set(stop, calls);
  stop.addEventListener('abort', () => {
    for (const deadline of [...calls]) deadline.abort(stopping());
  });
  return calls;
}

/**
 * Runs a call under one deadline, which covers connecting, redirects and reading the body. A
 * timeout for each of these would let a slow service hold a message many times as long.
 *
 * The call runs until it settles or is aborted. When the timer aborts it, it fails with a transient
 * `timeout`. When the engine's `stop` aborts it, it fails as deferred, which costs the message no
 * attempt. Any other error that is not yet a `Failure` is blamed on the connection or the request.
 */
export async function withDeadline<T>(
  timeout: number,
  stop: AbortSignal,
  call: (deadline: Deadline) => Promise<T>,
): Promise<T> {
  if (stop.aborted) throw stopping().with({ unanswered: false });
  const deadline = new Deadline();
  const timer = setTimeout(() => {
    const text = `There was no complete answer within ${formatDuration(timeout)}.`;
    deadline.abort(new Failure('timeout', text, { kind: 'transient' }));
  }, timeout);
  const calls = callsStoppedBy(stop);
  calls.add(deadline);
  try {
    return await new Promise<T>((resolve, reject) => {
      call(deadline).then(resolve, reject);
      // While it is still connecting, undici does not act on the signal.
      deadline.on('abort', () => setImmediate(reject, deadline.reason));
    });
  } catch (error) {
    throw deadline.reason ?? (error instanceof Failure ? error : networkFailure(error));
  } finally {
    clearTimeout(timer);
    calls.delete(deadline);
  }
}
