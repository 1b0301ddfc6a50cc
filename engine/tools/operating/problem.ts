import type { Finding, ProblemCode } from '../../storage/operating/processes.ts';

export interface Problem extends Finding {
  /** What `subject` names. */
  readonly kind: 'database' | 'broker' | 'engine' | 'connection' | 'flow' | 'channel';
  readonly holdsUp: readonly string[];
  /** What an operator can do about it. */
  readonly action: string;
  /** The processes that have found it. It is empty for what was read from the database. */
  readonly processes: readonly string[];
}

type Advice = readonly [kind: Problem['kind'], action: (subject: string) => string];

/** Causes come before their effects here, and problems are listed in this order. */
const advice: Record<ProblemCode, Advice> = {
  'database-down': [
    'database',
    () =>
      'Bring the database back. Queued messages wait for it, and callers are told to try again.',
  ],
  'broker-down': [
    'broker',
    () => 'Bring the broker back, or clear its alarm. The engine reconnects by itself.',
  ],
  'no-process': ['engine', () => 'Start one with `engine run`.'],
  'process-silent': [
    'engine',
    () => 'Read its log, and start it again. The other processes take over its queued messages.',
  ],
  'secret-outdated': ['engine', () => 'Restart these processes with the new secret.'],
  'reload-refused': ['engine', () => 'Mend the cause, run `engine validate`, and reload again.'],
  'connection-down': [
    'connection',
    () => 'Mend the service, or the address of the connection. `engine check` tries it.',
  ],
  'source-failing': ['flow', () => "Mend the cause. The process's log has more."],
  'route-failing': ['flow', () => 'Mend the cause. The log has each failure with its step.'],
  'step-failing': [
    'flow',
    (flow) =>
      `Mend the cause. \`engine queues pause ${flow}:instances\` saves the attempts meanwhile.`,
  ],
  'tick-failed': ['flow', (flow) => `Mend the cause, and run \`engine trigger ${flow}\`.`],
  'not-running': ['flow', () => 'Start a process that has it in `--only`, or pause it.'],
  retrying: [
    'channel',
    (name) => `Mend the cause. \`engine queues pause ${name}\` saves their attempts meanwhile.`,
  ],
  backlog: [
    'channel',
    () => 'Mend what holds its reader up. If nothing does, raise `concurrency` or add a process.',
  ],
  'messages-missing': [
    'channel',
    () => 'Look for a policy, a purge or another reader on the broker, and have them sent again.',
  ],
  'instances-failed': [
    'flow',
    (flow) =>
      `Replay or cancel each. \`engine instances list --flow ${flow} --status failed\` lists them.`,
  ],
  'instances-stranded': [
    'flow',
    () => 'Bring the flow back under its name, until its instances have ended.',
  ],
  'dead-letters': [
    'channel',
    (name) =>
      `Mend the cause, and replay or purge them. \`engine dlq causes --channel ${name}\` groups them.`,
  ],
};

const order = Object.keys(advice);

/** Completes findings, and sorts them. A later release may report a code that this one lacks. */
export function toProblems(findings: readonly (Finding & Partial<Problem>)[]): Problem[] {
  const problems = findings.map((finding): Problem => {
    const [kind, action] = advice[finding.code] ?? ['engine', () => 'Read the log.'];
    return { holdsUp: [], processes: [], ...finding, kind, action: action(finding.subject) };
  });
  return problems.sort(
    (a, b) =>
      order.indexOf(a.code) - order.indexOf(b.code) || a.subject.localeCompare(b.subject, 'en'),
  );
}

export const flowOfQueue = (queue: string) => queue.slice(0, queue.lastIndexOf(':'));

/** Says what a problem is about, as in "The connection `billing`". */
export function titleOf({ kind, subject }: Problem): string {
  const hasName = kind === 'connection' || kind === 'flow' || kind === 'channel';
  return hasName ? `The ${kind === 'channel' ? 'queue' : kind} \`${subject}\`` : `The ${kind}`;
}
