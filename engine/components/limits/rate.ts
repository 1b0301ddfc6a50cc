import { formatDuration } from '../../core/duration.ts';
import { Failure } from '../../core/failure.ts';
import { pause } from '../../core/stopping.ts';
import type { Delivery, Exchange } from '../../kit/exchange.ts';
import type { Services } from '../../kit/services.ts';
import {
  applyRate,
  type Rate,
  type RateDecision,
  type Window,
} from '../../storage/state/rate-window.ts';
import { openRates } from '../../storage/state/rates.ts';

/** The longest wait of a queued message that would otherwise have to repeat its earlier calls. */
const MIDWAY_WAIT = 2 * 60_000;

export interface OverLimit {
  readonly wait: number;
  /** The message needs more than the limit ever allows at once. */
  readonly neverFits?: boolean;
}

export const termsOf = ({ limit, per }: Rate) => `${limit} in ${formatDuration(per)}`;

export function overLimit(terms: string, { wait: retryAfter, neverFits }: OverLimit): Failure {
  const hint = ' This one message used all of it: `split` it and `send` the parts to a queue.';
  const text = `The limit of ${terms} has been reached.${neverFits ? hint : ''}`;
  // A message that may never fit spends an attempt, or it would repeat its calls for ever.
  return new Failure('throttled', text, { kind: neverFits ? 'transient' : 'deferred', retryAfter });
}

/** How often each delivery has passed each window. */
const passesOf = new WeakMap<Delivery, Map<string, number>>();

interface WaitPolicy {
  readonly maxWait: number;
  /** Set if a message that is refused ends there, and does not come again. */
  readonly otherwise?: unknown;
}

/**
 * Gives the function that waits for a message's turn under a rate. That resolves to how long the
 * wait would be if it is too long.
 */
export function rateGate(waiting: WaitPolicy, services: Services) {
  const { keyring, standIn, signal } = services;
  const apply = services.shared(openRates);

  return async (
    name: string,
    rate: Rate,
    exchange: Exchange,
    isFurtherCall: boolean,
  ): Promise<OverLimit | undefined> => {
    const { delivery, timestamp } = exchange;
    const returns = delivery.durable && !waiting.otherwise;
    const key = keyring.hash(`throttle/${name}`);
    const counts = passesOf.get(delivery) ?? new Map<string, number>();
    passesOf.set(delivery, counts);
    const passed = () => counts.get(key) ?? 0;

    function decide(window: Window, now: number): RateDecision {
      const midway = isFurtherCall || (returns && passed() > 0 && waiting.maxWait > 0);
      const maxWait = Math.max(waiting.maxWait, midway ? MIDWAY_WAIT : 0);
      const queuedAt = returns ? (midway ? 0 : Date.parse(timestamp)) : undefined;
      const decision = applyRate(window, rate, { maxWait, queuedAt }, now);
      if (decision.passes) counts.set(key, passed() + 1);
      return decision;
    }

    const { passes, wait } = await apply({ key, rate, decide });
    if (!passes) return { wait, neverFits: returns && passed() >= rate.limit };
    if (wait > 0 && !standIn) await pause(wait, signal);
    return undefined;
  };
}
