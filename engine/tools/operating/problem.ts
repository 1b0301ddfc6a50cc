import type { Finding, ProblemCode } from '../../storage/operating/processes.ts';

export interface Problem extends Finding {
  /** What `subject` names. */
  readonly kind: 'database' | 'broker' | 'engine' | 'connection' | 'flow' | 'channel';
  readonly title: string;
  readonly holdsUp: readonly string[];
  /** What an operator can do about it. */
  readonly action: string;
  /** The processes that have found it. It is empty for what was read from the database. */
  readonly processes: readonly string[];
}

type Wording = Pick<Problem, 'kind' | 'title' | 'action'>;

/**
 * `NAME` stands for the subject. Causes come before their effects here, and problems are listed in
 * this order.
 */
const wordings: Record<ProblemCode, Wording> = {
  'database-down': {
    kind: 'database',
    title: "The engine's database is not available",
    action:
      'Bring the database back. Queued messages wait for it, and callers are told to try again.',
  },
  'broker-down': {
    kind: 'broker',
    title: 'The broker takes no messages',
    action: 'Bring the broker back, or clear its alarm. The engine reconnects by itself.',
  },
  'no-process': {
    kind: 'engine',
    title: 'The engine is not running',
    action: 'Start it with `engine run`.',
  },
  'process-silent': {
    kind: 'engine',
    title: 'A process has gone silent',
    action: 'Read its log, and start it again. The other processes take over its queued messages.',
  },
  'secret-outdated': {
    kind: 'engine',
    title: 'A process has an outdated secret',
    action: 'Restart it with the new secret.',
  },
  'reload-refused': {
    kind: 'engine',
    title: 'A reload was refused',
    action: 'Mend the cause, run `engine validate`, and reload again.',
  },
  'connection-down': {
    kind: 'connection',
    title: 'The connection `NAME` is down',
    action: "Mend the service, or the connection's settings. `engine check` tries it.",
  },
  'source-failing': {
    kind: 'flow',
    title: 'The source of `NAME` has failed',
    action: "Mend the cause. The process's log has more.",
  },
  'route-failing': {
    kind: 'flow',
    title: 'Requests to `NAME` fail',
    action: 'Mend the cause. The log has each failure with its step.',
  },
  'step-failing': {
    kind: 'flow',
    title: 'A step of `NAME` keeps failing',
    action: 'Mend the cause. `engine queues pause NAME:instances` saves the attempts meanwhile.',
  },
  'tick-failed': {
    kind: 'flow',
    title: 'The last tick of `NAME` failed',
    action: 'Mend the cause, and run `engine trigger NAME`.',
  },
  'not-running': {
    kind: 'flow',
    title: 'No process runs `NAME`',
    action: 'Start a process that has it in `--only`, or pause it.',
  },
  retrying: {
    kind: 'channel',
    title: 'Messages in `NAME` keep failing',
    action: 'Mend the cause. `engine queues pause NAME` saves their attempts meanwhile.',
  },
  backlog: {
    kind: 'channel',
    title: 'The queue `NAME` has a backlog',
    action: 'Mend what holds its reader up. If nothing does, raise `concurrency` or add a process.',
  },
  'messages-missing': {
    kind: 'channel',
    title: 'Messages are missing from `NAME`',
    action: 'Look for a policy, a purge or another reader on the broker, and have them sent again.',
  },
  'instances-failed': {
    kind: 'flow',
    title: 'Instances of `NAME` have failed',
    action:
      'Replay or cancel each. `engine instances list --flow NAME --status failed` lists them.',
  },
  'instances-stranded': {
    kind: 'flow',
    title: 'Instances of `NAME` have lost their flow',
    action: 'Bring the flow back under its name, until its instances have ended.',
  },
  'dead-letters': {
    kind: 'channel',
    title: 'The queue `NAME` has dead letters',
    action:
      'Mend the cause, and replay or purge them. `engine dlq causes --channel NAME` groups them.',
  },
};

/** During an upgrade, a process of a later release may report a code that this one lacks. */
const unknown: Wording = { kind: 'engine', title: 'Something is wrong', action: 'Read the log.' };
const order = Object.keys(wordings);

/** Completes findings, and sorts them. */
export function toProblems(findings: readonly (Finding & Partial<Problem>)[]): Problem[] {
  const problems = findings.map((finding): Problem => {
    const { kind, title, action } = wordings[finding.code] ?? unknown;
    const named = (text: string) => text.replace('NAME', () => finding.subject);
    return {
      holdsUp: [],
      processes: [],
      ...finding,
      kind,
      title: named(title),
      action: named(action),
    };
  });
  return problems.sort(
    (a, b) =>
      order.indexOf(a.code) - order.indexOf(b.code) || a.subject.localeCompare(b.subject, 'en'),
  );
}

export const flowOfQueue = (queue: string) => queue.slice(0, queue.lastIndexOf(':'));
