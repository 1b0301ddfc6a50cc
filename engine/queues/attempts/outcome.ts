import type { Watched } from '../../core/availability.ts';
import type { Failure } from '../../core/failure.ts';
import type { Keyring } from '../../core/keyring.ts';
import { sealValue } from '../../storage/encoding/body.ts';
import type { Cause, Outcome } from '../contract/transport.ts';

const DEFAULT_DEFERRAL = 1000;
/** The most that another service can make a message wait: well within the life of a checkpoint. */
const LONGEST_RETRY_AFTER = 7 * 24 * 3600 * 1000;

/** The wait that a failure gets of the one that it asks for. The flow's own is never cut. */
function grantedWait({ code, retryAfter }: Failure): number {
  const asked = retryAfter || 0;
  const bounded = code === 'http-status' || asked > Number.MAX_SAFE_INTEGER;
  return bounded ? Math.min(asked, LONGEST_RETRY_AFTER) : asked;
}

/** What becomes of a queued message that failed, having spent so many attempts before this one. */
export function outcomeOf(
  failure: Failure,
  spent: number,
  retry: { readonly attempts: number; delayAfter(attempts: number): number },
  { database, flowName, keyring }: { database: Watched; flowName: string; keyring: Keyring },
): Outcome {
  const asked = grantedWait(failure);
  if (failure.kind === 'deferred') {
    // Handing it straight back cannot spin: the consumer is stopping, or paused for the outage.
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
