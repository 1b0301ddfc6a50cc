import type { Command } from 'commander';
import {
  countOpenInstances,
  flowsWithOpenInstances,
  type OpenCounts,
} from '../../../queues/instances/counts.ts';
import { type Storage, UnopenedDatabase } from '../../../storage/open.ts';
import { describePause } from '../../operating/names.ts';
import type { Problem } from '../../operating/problem.ts';
import { readStatus, type Status, statusWithoutDatabase } from '../../operating/status.ts';
import { amount, iso, utc } from '../../text/words.ts';
import { printJson, printLine } from '../terminal/output.ts';
import { operateOn } from '../terminal/project.ts';

async function read({ database }: Storage): Promise<Status> {
  const instances = new Map<string, OpenCounts>();
  for (const flow of await flowsWithOpenInstances(database)) {
    instances.set(flow, await countOpenInstances(database, flow));
  }
  return readStatus(database, instances);
}

function toJson({ problems, pauses, processes }: Status) {
  return {
    problems: problems.map((problem) => {
      const { subject, text, since, kind, code, title, holdsUp, action, details = null } = problem;
      const time = since === null ? null : iso(since);
      const lists = { holdsUp: [...holdsUp], processes: [...problem.processes] };
      return { subject, text, since: time, kind, code, title, action, details, ...lists };
    }),
    paused: [...pauses].map(([name, since]) => ({ name, since: iso(since) })),
    processes: processes.map(({ host, pid, version, startedAt }) => ({
      host,
      pid,
      version,
      startedAt: iso(startedAt),
    })),
  };
}

function paragraphOf(problem: Problem, processCount: number): string {
  const { text, since, details, holdsUp, processes, action } = problem;
  const lines = [
    text,
    details,
    holdsUp.length > 0 && `It holds up ${holdsUp.join(', ')}.`,
    processes.length > 0 && processCount > 1 && `It was found by ${processes.join(', ')}.`,
    action,
  ];
  const body = lines
    .filter(Boolean)
    .join('\n')
    .replace(/^(?=.)/gm, '  ');
  return `${problem.title}${since === null ? '' : `, since ${utc(since)}`}\n${body}\n`;
}

export async function status({ json }: { json?: boolean }, command: Command): Promise<void> {
  const found = await operateOn(command, read).catch((error) => {
    if (!(error instanceof UnopenedDatabase)) throw error;
    return statusWithoutDatabase(error.message, Date.now());
  });
  if (json) return printJson(toJson(found));

  const { problems, pauses, processes } = found;
  for (const problem of problems) printLine(paragraphOf(problem, processes.length));
  for (const [name, since] of pauses) {
    printLine(`There has been a pause on ${describePause(name)} since ${utc(since)}.`);
  }
  const summary = problems.length > 0 ? amount(problems.length, 'problem') : 'All is well';
  const running = amount(processes.length, 'process is', 'processes are');
  printLine(`${summary}.${processes.length > 0 ? ` ${running} running.` : ''}`);
  if (problems.length > 0) process.exitCode = 1;
}
