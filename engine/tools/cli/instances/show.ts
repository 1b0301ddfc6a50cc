import type { Command } from 'commander';
import type { Cause } from '../../../queues/contract/transport.ts';
import {
  type InspectedInstance,
  type LetterState,
  letterStateOf,
  type UntakenSignals,
  untakenSignals,
} from '../../../queues/instances/inspection.ts';
import { CANCEL } from '../../../queues/instances/statements.ts';
import { readClock } from '../../../storage/database/clock.ts';
import { timeOf } from '../../history/runs.ts';
import { counted, printJson, printLine } from '../terminal/output.ts';
import { inspectStorage } from '../terminal/project.ts';
import { findInstance, notRunning } from './find.ts';
import { summarise } from './list.ts';

const LABEL_WIDTH = 10;

function describe(
  instance: InspectedInstance,
  signals: readonly UntakenSignals[],
  deadLetter: LetterState | null,
) {
  const { way, waits, undos, cause } = instance.summary;
  const cancellation = signals.find(({ event }) => event === CANCEL);
  return {
    ...summarise(instance),
    way: way.map((step) => ({ ...step, at: timeOf(step.at) })),
    waits: waits.map((wait) => ({
      ...wait,
      until: wait.until === null ? null : timeOf(wait.until),
    })),
    // An instance that is done owes nothing, whatever it could have undone before.
    undos: instance.isOpen ? undos : 0,
    cause: cause && { ...cause },
    signals: signals
      .filter((each) => each !== cancellation)
      .map((each) => ({ ...each, sentAt: timeOf(each.sentAt), expiresAt: timeOf(each.expiresAt) })),
    cancellationSentAt: cancellation ? timeOf(cancellation.sentAt) : null,
    deadLetter,
  };
}

type Description = ReturnType<typeof describe>;

/** A flow may take the name of an event from a message, so it could hold control characters. */
const printable = (event: string) => event.replace(/\p{Cc}/gu, '?');
const timesOf = (count: number) => (count > 1 ? ` (${count} times)` : '');

function waitLine({ step, events, until, count }: Description['waits'][number]): string {
  const subject = `${step}${timesOf(count)}`;
  if (events === null) return `${subject}, for its next attempt${until ? ` at ${until}` : ''}`;
  const awaited = events.length > 0 ? `for ${events.map(printable).join(' or ')}, ` : '';
  return `${subject}, ${awaited}${until ? `until ${until}` : 'with no timeout'}`;
}

function causeLines({ flow, step, source, code, error }: Cause): string[] {
  const place = [[flow, step].filter(Boolean).join('/'), source].filter(Boolean).join(', ');
  return [`[${code}] ${error}`, ...(place ? [`at ${place}`] : [])];
}

function print(facts: Description): void {
  const { status, step, since, undos, cause, expiresAt } = facts;
  const sections = {
    id: [facts.id],
    flow: [facts.flow],
    status: [`${status}${step ? ` at ${step}` : ''}, since ${since}`],
    started: [`${facts.startedAt}, by the message ${facts.messageId}`],
    expires: expiresAt ? [expiresAt] : [],
    finished: facts.way.map((each) => `${each.at}  ${each.step}${timesOf(each.times)}`),
    waits: facts.waits.map(waitLine),
    undos: undos > 0 ? [`${counted(undos, 'finished step')} would have to be undone`] : [],
    cause: cause ? causeLines(cause) : [],
    signals: facts.signals.map(
      ({ event, count, sentAt, expiresAt }) =>
        `${printable(event)}${timesOf(count)}, sent ${sentAt} and kept until ${expiresAt}`,
    ),
  };
  for (const [name, lines] of Object.entries(sections)) {
    for (const [index, line] of lines.entries()) {
      printLine((index === 0 ? `${name}:` : '').padEnd(LABEL_WIDTH) + line);
    }
  }
}

/** Says what happens next, or what a person can decide. */
function adviceOn({ id, cause, deadLetter, cancellationSentAt }: Description): string[] {
  if (cancellationSentAt) {
    return [`A cancellation was sent at ${cancellationSentAt}. The instance has yet to act on it.`];
  }
  if (deadLetter === null) return [];
  if (deadLetter === 'replayed')
    return ['It has been replayed, and goes on when an engine runs it.'];
  const doubt =
    cause?.code === 'unknown-outcome' ? ['First ask the other system if the step happened.'] : [];
  const replay =
    deadLetter === 'kept'
      ? ['To try the step again:', `  engine dlq replay ${id}`]
      : ['Its dead letter has been purged, so it can only be cancelled.'];
  return [
    ...doubt,
    ...replay,
    'To say that the step did not happen, and undo the others:',
    `  engine instances cancel ${id}`,
  ];
}

export function show(id: string, flags: { json?: boolean }, command: Command): Promise<void> {
  return inspectStorage(command, async ({ database }, { flows }) => {
    const instance = await findInstance(database, id);
    const signals = await untakenSignals(database, instance, await readClock(database));
    const facts = describe(instance, signals, await letterStateOf(database, instance));
    if (flags.json) return printJson(facts);
    print(facts);
    const isStranded = instance.isOpen && !flows.get(instance.flow)?.durable;
    const advice = [...(isStranded ? [notRunning(instance.flow)] : []), ...adviceOn(facts)];
    if (advice.length > 0) printLine(`\n${advice.join('\n')}`);
  });
}
