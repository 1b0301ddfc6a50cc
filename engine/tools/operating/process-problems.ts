import { groupBy } from '../../core/group.ts';
import {
  type Finding,
  isRunning,
  nameOf,
  type ReportingProcess,
  runs,
} from '../../storage/operating/processes.ts';

/** A process that has not failed for this long may just have had nothing to try. */
const QUIET = 15_000;

type Found = Finding & { readonly processes: readonly string[] };

/** One process may have met an outage, and only another its end. */
function isOverruled({ streak }: Finding, all: readonly ReportingProcess[], now: number): boolean {
  if (!streak || now - streak.lastFailedAt < QUIET) return false;
  return all.some(({ succeeded }) => (succeeded[streak.key] ?? 0) > streak.lastFailedAt);
}

/** Joins what the running processes have found, so that each problem is listed once. */
export function reportedProblems(all: readonly ReportingProcess[], now: number): Found[] {
  const found = all
    .filter(isRunning)
    .flatMap((process) => process.findings.map((finding) => ({ finding, process })))
    .filter(({ finding }) => !isOverruled(finding, all, now));
  const keyOf = ({ finding: { code, subject, streak, details } }: (typeof found)[number]) =>
    JSON.stringify([code, subject, streak?.key, details]);
  return [...groupBy(found, keyOf).values()].map((same) => {
    const findings = same.map(({ finding }) => finding);
    return {
      ...(findings[0] as Finding),
      since: Math.min(...findings.map(({ since }) => since ?? now)),
      holdsUp: [...new Set(findings.flatMap(({ holdsUp = [] }) => holdsUp))],
      processes: [...new Set(same.map(({ process }) => nameOf(process)))],
    };
  });
}

/** Lists the processes that have gone silent, less one for each that has been started since. */
function unreplaced(all: readonly ReportingProcess[]): ReportingProcess[] {
  const spare = new Set(all);
  return all
    .filter(({ state }) => state === 'silent')
    .filter((gone) => {
      const isLater = (other: ReportingProcess) =>
        other !== gone && other.startedAt >= gone.reportedAt;
      const successor = [...spare].find(isLater);
      return !(successor && spare.delete(successor));
    });
}

/** Finds the processes, and the flows' sources, that should be running and are not. */
export function absences(all: readonly ReportingProcess[], isPaused: (name: string) => boolean) {
  const lastOf = (processes: readonly ReportingProcess[]) =>
    processes.length > 0 ? Math.max(...processes.map(({ reportedAt }) => reportedAt)) : null;
  const running = all.filter(isRunning);
  if (running.length === 0) {
    const text = 'No process is running on this database.';
    return [{ code: 'no-process', subject: 'engine', text, since: lastOf(all) } as const];
  }

  const silent = unreplaced(all).map(
    (process): Finding => ({
      code: 'process-silent',
      subject: 'engine',
      text: `The process on ${nameOf(process)} has died, stalled or lost the database.`,
      since: process.reportedAt,
    }),
  );
  const idle = running
    .flatMap(({ sources }) => sources)
    .filter(({ pause }) => !isPaused(pause) && !running.some((process) => runs(process, pause)));
  const unread = [...new Map(idle.map(({ flow, pause }) => [flow, pause]))].map(
    ([flow, pause]): Finding => ({
      code: 'not-running',
      subject: flow,
      text: 'No running process has started its source.',
      since: lastOf(all.filter((process) => runs(process, pause))),
    }),
  );
  return [...silent, ...unread];
}
