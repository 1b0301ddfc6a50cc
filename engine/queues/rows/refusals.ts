import { type Failure, toFailure } from '../../core/failure.ts';
import { bareCause } from '../contract/letters.ts';
import type { Outcome } from '../contract/transport.ts';

/** How long a message that cannot be made a dead letter waits in its queue, in milliseconds. */
const SET_ASIDE = 3600_000;
const PLAIN_ERROR = 'The database refused to store the cause. The log has it.';

/** The database answered, kept nothing, and would do the same again. */
export function isRefusal({ kind, code }: Failure): boolean {
  return kind === 'permanent' && (code === 'database' || code === 'internal');
}

/**
 * Writes the items in halves until each one that is refused stands alone. Tells `report` of every
 * item once. After any other failure nothing more is tried, and the rest fail with it.
 */
export async function writeApart<Item>(
  items: Item[],
  write: (items: Item[]) => Promise<void>,
  report: (item: Item, failure?: Failure) => void,
): Promise<void> {
  const groups = items.length > 0 ? [items] : [];
  for (let group = groups.shift(); group; group = groups.shift()) {
    const failure = await write(group).then(() => undefined, toFailure);
    if (failure && !isRefusal(failure)) {
      group = group.concat(...groups.splice(0));
    } else if (failure && group.length > 1) {
      const half = group.length >> 1;
      groups.unshift(group.slice(0, half), group.slice(half));
      continue;
    }
    for (const item of group) report(item, failure);
  }
}

/**
 * What keeps a message whose outcome was refused: a dead letter with less in it, or else a long
 * wait in its queue. Other outcomes write nothing of the message, so the fault is in the table.
 */
export function fallbackFor(outcome: Outcome): Outcome | undefined {
  if (outcome.kind !== 'dead') return undefined;
  const { cause, attempts } = outcome;
  return cause.error === PLAIN_ERROR
    ? { kind: 'retry', delay: SET_ASIDE, attempts }
    : { kind: 'dead', cause: bareCause(cause.code, PLAIN_ERROR), attempts };
}
