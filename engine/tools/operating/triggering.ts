import { createMessage } from '../../core/message.ts';
import { readClock } from '../../storage/database/clock.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { schedulePause } from '../../storage/operating/pauses.ts';
import { isRunning, type Report, readProcesses, runs } from '../../storage/operating/processes.ts';
import { addTrigger, readTrigger, type Trigger } from '../../storage/operating/triggers.ts';

export type TickOutcome = {
  readonly flow: string;
  /** The id of the tick's message. */
  readonly id: string;
  /** It is `waiting` while no process runs the schedule, and otherwise `pending` until it ends. */
  readonly status: 'pending' | 'waiting' | 'done' | 'failed' | 'unknown';
  readonly error: string | null;
};

/** Asks for a tick. It is not new if one that was asked for earlier has not ended. */
export async function askForTick(database: Database, flow: string) {
  const now = await readClock(database);
  const { id } = createMessage(null, {}, now);
  const trigger = await addTrigger(database, { flow, id, asked_at: now });
  return { trigger, isNew: trigger.id === id };
}

export function outcomeOfTick(
  { flow, id, ended, error }: Trigger,
  running: readonly Report[],
): TickOutcome {
  if (ended) return { flow, id, status: error === null ? 'done' : 'failed', error };
  const isRun = running.some((process) => runs(process, schedulePause(flow)));
  return { flow, id, status: isRun ? 'pending' : 'waiting', error };
}

/** Reads what has become of a tick since it was asked for. */
export async function followTick(database: Database, { flow, id }: Trigger): Promise<TickOutcome> {
  const trigger = await readTrigger(database, flow);
  if (trigger?.id !== id) return { flow, id, status: 'unknown', error: null };
  return outcomeOfTick(trigger, (await readProcesses(database)).filter(isRunning));
}

export function describeTick({ status, error }: TickOutcome): string {
  return {
    pending: 'The tick has not ended yet.',
    waiting:
      'The tick has not run, because no process runs this schedule. It runs when one starts.',
    done: 'The tick has run, and succeeded.',
    failed: `The tick has run, and failed. ${error}`,
    unknown: 'The tick has ended, but another has been asked for since. The log says if it failed.',
  }[status];
}
