import { Failure, toFailure } from '../../core/failure.ts';
import { within } from '../../core/within.ts';

/** The longest that other calls wait for a probe. Failing at once would cost each an attempt. */
const PROBE_WAIT = 1000;
/** Messages may choose hosts, so the number of circuits in memory needs a limit. */
const MAX_CIRCUITS = 1000;

interface BreakerLimits {
  /** The circuit opens after this many failures in a row. With 0 it never opens. */
  readonly failures: number;
  readonly pause: number;
}

interface Circuit {
  failures: number;
  openUntil: number;
  /** The text of the failure that opened it. */
  cause?: string;
  probe?: Promise<unknown>;
}

/**
 * A circuit breaker. Calls to a host that is down would each wait for a timeout and hinder its
 * recovery, so they fail at once instead. The price is that some fail after the host is back.
 *
 * Each origin has its own circuit, which is in one of three states:
 * - Closed: calls go through, and transient failures in a row are counted. A 429 is not counted.
 * - Open: the count has reached `failures`, and calls fail with `circuit-open` until `openUntil`.
 * - Half-open: the pause is over, and one call goes through as a probe while the others wait. If
 *   the probe fails in the same way the circuit opens again, and otherwise it closes.
 */
export function createBreaker({ failures, pause }: BreakerLimits, now: () => number) {
  const circuits = new Map<string, Circuit>();

  function noteFailure(origin: string, cause: string): void {
    const circuit = circuits.get(origin) ?? { failures: 0, openUntil: 0 };
    if (circuits.size >= MAX_CIRCUITS) circuits.clear();
    circuits.set(origin, circuit);
    if (++circuit.failures < failures) return;
    // A call that was already under way did not open it, so the held-back calls all say the same.
    if (now() >= circuit.openUntil) circuit.cause = cause;
    circuit.openUntil = now() + pause;
  }

  async function callAndCount<T>(origin: string, call: () => Promise<T>): Promise<T> {
    try {
      const result = await call();
      circuits.delete(origin);
      return result;
    } catch (error) {
      const { kind, status, message } = toFailure(error);
      if (kind === 'transient' && status !== 429) noteFailure(origin, message);
      else circuits.delete(origin);
      throw error;
    }
  }

  return async <T>(origin: string, call: () => Promise<T>): Promise<T> => {
    if (failures === 0) return call();
    const probe = circuits.get(origin)?.probe;
    if (probe) await within(PROBE_WAIT, probe);
    const circuit = circuits.get(origin);
    if (!circuit || circuit.failures < failures) return callAndCount(origin, call);
    if (circuit.probe || now() < circuit.openUntil) {
      const text = `It is held back after ${failures} failures in a row, of which the last was: ${circuit.cause}`;
      throw new Failure('circuit-open', text, {
        kind: 'transient',
        retryAfter: circuit.probe ? pause : circuit.openUntil - now(),
      });
    }
    const probing = callAndCount(origin, call).finally(() => {
      circuit.probe = undefined;
    });
    circuit.probe = probing.catch(() => {});
    return probing;
  };
}
