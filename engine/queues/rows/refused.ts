import type { Failure } from '../../core/failure.ts';
import { bareCause } from '../contract/letters.ts';
import type { Outcome } from '../contract/transport.ts';

/** How long a message that cannot be made a dead letter waits in its queue, in milliseconds. */
const SET_ASIDE = 3600_000;
const PLAIN_ERROR = 'The database refused to store the cause. The log has it.';

/** Says that the database answered, kept nothing, and would do the same again. */
export function isRefusal({ kind, code }: Failure): boolean {
  return kind === 'permanent' && (code === 'database' || code === 'internal');
}

/**
 * Gives what to try when the database has refused an outcome: a dead letter with less in it, and
 * then a long wait in the queue. Other outcomes write nothing of the message, so there the fault is
 * in the table, and nothing else would help.
 */
export function fallbackFor(outcome: Outcome): Outcome | undefined {
  if (outcome.kind !== 'dead') return undefined;
  const { cause, attempts } = outcome;
  return cause.error === PLAIN_ERROR
    ? { kind: 'retry', delay: SET_ASIDE, attempts }
    : { kind: 'dead', cause: bareCause(cause.code, PLAIN_ERROR), attempts };
}
