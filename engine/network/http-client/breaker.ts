import { Failure, toFailure } from '../../core/failure.ts';
import { within } from '../../core/within.ts';

/** The longest that other calls wait for a probe, where failing at once would cost an attempt. */
const PROBE_WAIT = 1000;
/** Messages may choose hosts and keys, so the number of circuits in memory needs a limit. */
const MAX_CIRCUITS = 10_000;
/** A host may recover at any time, so a backlog is never spread further than this. */
const LONGEST_SPREAD = 5 * 60_000;

interface BreakerOptions {
  /** The circuit opens after this many failures in a row. With 0 it never opens. */
  readonly failures: number;
  readonly pause: number;
  readonly whileOpen: 'fail' | 'defer';
}

interface Circuit {
  failures: number;
  openUntil: number;
  /** When it first opened. A probe that fails does not change this. */
  openSince?: number;
  /** The text of the failure that opened it. */
  cause?: string;
  probe?: Promise<unknown>;
}

/**
 * A circuit breaker. Calls to a host that is down would each wait for a timeout and hinder its
 * recovery, so they fail at once instead. The price is that some fail after the host is back.
 *
 * Each name has its own circuit, which is in one of three states:
 * - Closed: calls go through, and transient failures in a row are counted. A 429 is not counted.
 * - Open: the count has reached `failures`, and calls fail with `circuit-open` until `openUntil`.
 * - Half-open: the pause is over, and one call goes through as a probe while the others are held
 *   back. If the probe fails in the same way the circuit opens again, and otherwise it closes.
 */
export function createBreaker({ failures, pause, whileOpen }: BreakerOptions, now: () => number) {
  /** The circuit that has gone longest without a failure is first. */
  const circuits = new Map<string, Circuit>();

  function noteFailure(name: string, cause: string): void {
    const circuit = circuits.get(name) ?? { failures: 0, openUntil: 0 };
    circuits.delete(name);
    if (circuits.size >= MAX_CIRCUITS) circuits.delete(circuits.keys().next().value as string);
    circuits.set(name, circuit);
    if (++circuit.failures < failures) return;
    // A call that was already under way did not open it, so the held-back calls all say the same.
    if (now() >= circuit.openUntil) circuit.cause = cause;
    circuit.openSince ??= now();
    circuit.openUntil = now() + pause;
  }

  async function callAndCount<T>(name: string, call: () => Promise<T>): Promise<T> {
    try {
      const result = await call();
      circuits.delete(name);
      return result;
    } catch (error) {
      const { kind, status, message } = toFailure(error);
      if (kind === 'transient' && status !== 429) noteFailure(name, message);
      else circuits.delete(name);
      throw error;
    }
  }

  function heldBack({ probe, openUntil, openSince = now(), cause }: Circuit): Failure {
    const text = `It is held back after ${failures} failures in a row, of which the last was: ${cause}`;
    const wait = probe ? pause : openUntil - now();
    if (whileOpen === 'fail') {
      return new Failure('circuit-open', text, { kind: 'transient', retryAfter: wait });
    }
    // A deferred message has no backoff of its own. Without this, a whole backlog would come round
    // after every pause and crowd out the queue's other messages.
    const spread = Math.random() * Math.min(now() - openSince, LONGEST_SPREAD);
    const retryAfter = Math.ceil(wait + spread);
    return new Failure('circuit-open', text, { kind: 'deferred', retryAfter });
  }

  /** Fails if it is known already that a call would be held back. */
  function refuseIfOpen(name: string): void {
    const circuit = circuits.get(name);
    if (!circuit) return;
    const isOpen = circuit.probe ? whileOpen === 'defer' : now() < circuit.openUntil;
    if (isOpen) throw heldBack(circuit);
  }

  async function run<T>(name: string, call: () => Promise<T>): Promise<T> {
    if (failures === 0) return call();
    const probe = circuits.get(name)?.probe;
    if (probe && whileOpen === 'fail') await within(PROBE_WAIT, probe);
    const circuit = circuits.get(name);
    if (!circuit || circuit.failures < failures) return callAndCount(name, call);
    if (circuit.probe || now() < circuit.openUntil) throw heldBack(circuit);
    const probing = callAndCount(name, call).finally(() => {
      circuit.probe = undefined;
    });
    circuit.probe = probing.catch(() => {});
    return probing;
  }

  return { refuseIfOpen, run };
}
