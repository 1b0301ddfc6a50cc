import { describeError } from '../core/failure.ts';
import { inTime } from '../core/within.ts';
import type { ConnectionPlan } from '../graph/graph.ts';
import type { Opened } from '../kit/connection.ts';

const DEADLINE = 45_000;

export type CheckResult = {
  readonly connection: string;
  readonly type: string;
  readonly status: 'ok' | 'failed' | 'untried';
  /** The cause of a failure, or what was left untried. */
  readonly detail: string | null;
};

/** Opens a connection and runs its check. A failure is part of the result, and is not thrown. */
export async function checkConnection(
  { name: connection, type }: ConnectionPlan,
  open: () => Promise<Opened> | Opened,
): Promise<CheckResult> {
  const late = (): never => {
    throw new Error('It did not answer in time.');
  };
  try {
    const opened = await open();
    if (!opened.check) return { connection, type, status: 'untried', detail: 'It has no check.' };
    const detail = await inTime(DEADLINE, Promise.resolve(opened.check()), late);
    return { connection, type, status: 'ok', detail: typeof detail === 'string' ? detail : null };
  } catch (error) {
    return { connection, type, status: 'failed', detail: describeError(error) };
  }
}
