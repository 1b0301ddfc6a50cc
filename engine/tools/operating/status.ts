// `engine status` and the console's first screen both show what this file gives. It reads only the
// database, so it answers while the broker is down or the project's files have a mistake.
import { openRegistry } from '../../queues/delivery/registry.ts';
import { readClock } from '../../storage/database/clock.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { type Pauses, pausedSince, readPauses } from '../../storage/operating/pauses.ts';
import {
  type Finding,
  isRunning,
  type ReportingProcess,
  readProcesses,
} from '../../storage/operating/processes.ts';
import { type Problem, toProblems } from './problem.ts';
import { absences, reportedProblems } from './process-problems.ts';
import { type Surroundings, storedProblems } from './stored-problems.ts';

export interface Status {
  /** The database's time. */
  readonly now: number;
  readonly problems: readonly Problem[];
  /** A pause is somebody's decision, and so no problem. */
  readonly pauses: Pauses;
  /** The processes that are running. */
  readonly processes: readonly ReportingProcess[];
}

/** A flow that fails because a connection is down is listed there, and not a second time. */
function withoutEffects(findings: readonly Finding[]): Finding[] {
  const heldUp = new Set(findings.flatMap(({ holdsUp = [] }) => holdsUp));
  const isEffect = ({ code, subject }: Finding) =>
    (code === 'route-failing' || code === 'step-failing') && heldUp.has(subject);
  return findings.filter((finding) => !isEffect(finding));
}

/** `own` is the process that asks, if any. Its stored report may be a second old. */
export async function readStatus(
  database: Database,
  instances: Surroundings['instances'],
  own?: ReportingProcess,
): Promise<Status> {
  const now = await readClock(database);
  const stored = await readProcesses(database);
  const all = own ? [...stored.filter(({ id }) => id !== own.id), own] : stored;
  const running = all.filter(isRunning).sort((a, b) => a.startedAt - b.startedAt);
  const pauses = await readPauses(database);
  const queues = await openRegistry(database, (queue) => queue).known();
  const isPaused = (name: string) =>
    pausedSince(queues.find((queue) => queue.name === name) ?? { name }, pauses) !== undefined;

  const findings = [
    ...reportedProblems(all, now),
    ...absences(all, isPaused),
    ...(await storedProblems({ database, running, queues, instances, isPaused })),
  ];
  return { now, problems: toProblems(withoutEffects(findings)), pauses, processes: running };
}

/** Gives what can be said when the database cannot be read: that, and what `own` has found. */
export function statusWithoutDatabase(cause: string, now: number, own?: ReportingProcess): Status {
  const processes = own ? [own] : [];
  const found = reportedProblems(processes, now);
  const known = found.find(({ code }) => code === 'database-down');
  const down: Finding = {
    code: 'database-down',
    subject: 'database',
    text: `${known?.text ?? cause} Without it, nothing is known of ${own ? 'other' : 'the'} processes or of the queues.`,
    since: known?.since ?? null,
  };
  const problems = toProblems(withoutEffects([down, ...found.filter((each) => each !== known)]));
  return { now, problems, pauses: new Map(), processes };
}
