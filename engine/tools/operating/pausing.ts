import { repeat } from '../../core/repeat.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { readPauses, setPaused } from '../../storage/operating/pauses.ts';
import {
  isRunning,
  nameOf,
  type ReportingProcess,
  readProcesses,
  runs,
} from '../../storage/operating/processes.ts';
import { amount } from '../text/words.ts';
import { describePause, type Names } from './names.ts';

/** Processes look each second. One that has not answered by now has died or is stalled. */
const PATIENCE = 5000;
const LOOK_INTERVAL = 100;

export type PauseResult = {
  readonly name: string;
  /** Whether it is paused now. After a resume it still is, if its channel is. */
  readonly paused: boolean;
  readonly changed: boolean;
  /** Of the processes that read it, those that have confirmed the change and those that have not. */
  readonly confirmed: string[];
  readonly unconfirmed: string[];
  readonly text: string;
};

/** `channel` is the name itself or, for a durable flow's instances, the channel that the flow reads. */
type Order = { readonly name: string; readonly channel: string; readonly paused: boolean };

/** Lists the processes that read the name, and have not yet heard that it is paused or resumed. */
export function unconfirmedBy(
  running: readonly ReportingProcess[],
  { name, channel, paused }: Order,
) {
  return running.filter((each) => runs(each, channel) && each.paused.includes(name) !== paused);
}

function sentences(result: Omit<PauseResult, 'text'>, heldBy: string | undefined): string[] {
  const { name, paused, changed, confirmed, unconfirmed } = result;
  const what = describePause(name);
  if (heldBy) return [`Resume \`${heldBy}\` too, because its pause still holds ${what}.`];
  const verb = paused ? 'Paused' : 'Resumed';
  const said = [
    changed ? `${verb} ${what}.` : `There was ${paused ? 'already a' : 'no'} pause on ${what}.`,
  ];
  if (confirmed.length > 0) {
    const processes = amount(confirmed.length, 'process has', 'processes have');
    said.push(`${processes} confirmed it.${paused ? ' Work that is under way will finish.' : ''}`);
  }
  if (unconfirmed.length > 0)
    said.push(`No confirmation has come from ${unconfirmed.join(', ')}, which may have died.`);
  if (confirmed.length + unconfirmed.length === 0) {
    const holds = ' The pause holds for any that starts, but not for a reader outside the engine.';
    said.push(`No running process reads it.${paused ? holds : ''}`);
  }
  return said;
}

/** Pauses or resumes, and waits until every process that reads the name has heard. */
export async function changePause(
  database: Database,
  name: string,
  paused: boolean,
  { queues }: Names,
): Promise<PauseResult> {
  const changed = await setPaused(database, name, paused);
  const channel = queues.find((queue) => queue.name === name)?.pausedWith ?? name;
  const order = { name, channel, paused };
  const deadline = performance.now() + PATIENCE;
  let running: ReportingProcess[] = [];
  async function look(): Promise<'done' | undefined> {
    running = (await readProcesses(database)).filter(isRunning);
    const isOver = unconfirmedBy(running, order).length === 0 || performance.now() > deadline;
    return isOver ? 'done' : undefined;
  }
  await repeat(look, { pause: LOOK_INTERVAL, immediately: true });

  const unconfirmed = unconfirmedBy(running, order);
  const confirmed = running.filter((each) => runs(each, channel) && !unconfirmed.includes(each));
  const isHeld = !paused && channel !== name && (await readPauses(database)).has(channel);
  const result = {
    name,
    paused: paused || isHeld,
    changed,
    confirmed: confirmed.map(nameOf),
    unconfirmed: unconfirmed.map(nameOf),
  };
  return { ...result, text: sentences(result, isHeld ? channel : undefined).join(' ') };
}
