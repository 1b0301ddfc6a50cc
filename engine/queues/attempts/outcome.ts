import type { Watched } from '../../core/availability.ts';
import type { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import type { Cause, Outcome } from '../contract/transport.ts';

const DEFAULT_DEFERRAL = 1000;
/**
 * Another service can make a message wait this long at most, which is well within the life of a
 * checkpoint.
 */
const LONGEST_RETRY_AFTER = 7 * 24 * 3600 * 1000;

/**
 * Gives the wait that a failure asks for. A service's is cut to the limit, and the flow's own is
 * not.
 */
function grantedWait({ code, retryAfter }: Failure): number {
  const asked = retryAfter || 0;
  const bounded = code === 'http-status' || asked > Number.MAX_SAFE_INTEGER;
  return bounded ? Math.min(asked, LONGEST_RETRY_AFTER) : asked;
}

/**
 * Decides what becomes of a queued message that has failed. `spent` counts its earlier attempts.
 */
export function outcomeOf(
  failure: Failure,
  spent: number,
  retry: { readonly attempts: number; delayAfter(attempts: number): number },
  { database, flowName, keyring }: { database: Watched; flowName: string; keyring: Keyring },
): Outcome {
  const asked = grantedWait(failure);
  if (failure.kind === 'deferred') {
    // The message does not come straight back, because the consumer is stopping or is paused for
    // the outage.
    if (failure.code === 'stopping' || !database.available) return { kind: 'release' };
    return { kind: 'retry', delay: asked || DEFAULT_DEFERRAL, attempts: spent };
  }
  const attempts = spent + 1;
  if (failure.kind === 'transient' && attempts < retry.attempts) {
    return { kind: 'retry', delay: Math.max(retry.delayAfter(attempts), asked), attempts };
  }
  const response = failure.response && sealValue(failure.response, keyring);
  return { kind: 'dead', cause: causeOf(failure, flowName), attempts, response };
}

export function causeOf({ code, message, origin }: Failure, flow: string): Cause {
  return {
    flow: origin?.flow ?? flow,
    step: origin?.step ?? null,
    source: origin?.source ?? null,
    code,
    error: message,
  };
}
