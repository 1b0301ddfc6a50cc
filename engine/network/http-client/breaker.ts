import { Failure, toFailure } from '../../core/failure.ts';
import { within } from '../../core/within.ts';

/** How long other calls wait for the outcome of a trial, which saves each of them an attempt. */
const PROBE_WAIT = 1000;
/** Messages may choose hosts, so the failing ones cannot all be remembered. */
const MAX_CIRCUITS = 1000;

interface BreakerLimits {
  /** It opens after so many in a row, and never for 0. */
  readonly failures: number;
  readonly pause: number;
}

interface Circuit {
  failures: number;
  openUntil: number;
  probe?: Promise<unknown>;
}

/** Each origin has a circuit of its own, from its first failure until its next answer. */
export function createBreaker({ failures, pause }: BreakerLimits, now: () => number) {
  const circuits = new Map<string, Circuit>();

  function noteFailure(origin: string): void {
    const circuit = circuits.get(origin) ?? { failures: 0, openUntil: 0 };
    if (circuits.size >= MAX_CIRCUITS) circuits.clear();
    circuits.set(origin, circuit);
    if (++circuit.failures >= failures) circuit.openUntil = now() + pause;
  }

  async function callAndCount<T>(origin: string, call: () => Promise<T>): Promise<T> {
    try {
      const result = await call();
      circuits.delete(origin);
      return result;
    } catch (error) {
      const { kind, status } = toFailure(error);
      if (kind === 'transient' && status !== 429) noteFailure(origin);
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
      throw new Failure('circuit-open', `It is held back after ${failures} failures in a row.`, {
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
