// What `engine instances` and the console both say of an instance.

import {
  type InspectedInstance,
  type ListedInstance,
  letterStateOf,
  untakenSignals,
} from '../../queues/instances/inspection.ts';
import { CANCEL } from '../../queues/instances/statements.ts';
import { readClock } from '../../storage/database/clock.ts';
import type { Executor } from '../../storage/database/contract/database.ts';
import { amount, iso } from '../text/words.ts';

export function summarise(instance: ListedInstance) {
  const { id, flow, status, step, since, started_at, expires_at, message_id } = instance;
  return {
    id,
    flow,
    status,
    step,
    since: iso(since),
    startedAt: iso(started_at),
    expiresAt: expires_at === null ? null : iso(expires_at),
    messageId: message_id,
  };
}

export async function describe(executor: Executor, instance: InspectedInstance) {
  const { way, waits, undos, cause } = instance.summary;
  const signals = await untakenSignals(executor, instance, await readClock(executor));
  const cancellation = signals.find(({ event }) => event === CANCEL);
  return {
    ...summarise(instance),
    way: way.map((step) => ({ ...step, at: iso(step.at) })),
    waits: waits.map((wait) => ({
      ...wait,
      until: wait.until === null ? null : iso(wait.until),
    })),
    // An instance that is done owes nothing, whatever it could have undone before.
    undos: instance.isOpen ? undos : 0,
    cause: cause && { ...cause },
    signals: signals
      .filter((each) => each !== cancellation)
      .map((each) => ({ ...each, sentAt: iso(each.sentAt), expiresAt: iso(each.expiresAt) })),
    cancellationSentAt: cancellation ? iso(cancellation.sentAt) : null,
    deadLetter: await letterStateOf(executor, instance),
  };
}

export type Description = Awaited<ReturnType<typeof describe>>;

/** Writes a time that is given in ISO 8601. */
type TimeFormat = (time: string) => string;

/** A flow may take the name of an event from a message, so it could hold control characters. */
const printable = (event: string) => event.replace(/\p{Cc}/gu, '?');

export const timesOf = (count: number) => (count > 1 ? ` (${count} times)` : '');

export function waitText({ events, until }: Description['waits'][number], time: TimeFormat) {
  if (events === null) return `for its next attempt${until ? ` at ${time(until)}` : ''}`;
  const awaited = events.length > 0 ? `for ${events.map(printable).join(' or ')}, ` : '';
  return `${awaited}${until ? `until ${time(until)}` : 'with no timeout'}`;
}

export function signalText(signal: Description['signals'][number], time: TimeFormat): string {
  const { event, count, sentAt, expiresAt } = signal;
  return `${printable(event)}${timesOf(count)}, sent ${time(sentAt)} and kept until ${time(expiresAt)}`;
}

export const undosText = (undos: number) =>
  `${amount(undos, 'finished step')} would have to be undone`;

/** Says what is about to happen, or what a person must know before deciding. */
export function outlookOf(facts: Description, time: TimeFormat): string[] {
  const { cause, deadLetter, cancellationSentAt: sentAt } = facts;
  if (sentAt)
    return [`A cancellation was sent at ${time(sentAt)}. The instance has yet to act on it.`];
  if (deadLetter === null) return [];
  if (deadLetter === 'replayed')
    return ['It has been replayed, and goes on when an engine runs it.'];
  return [
    cause?.code === 'unknown-outcome' && 'First ask the other system if the step happened.',
    deadLetter === 'purged' && 'Its dead letter has been purged, so it can only be cancelled.',
  ].filter((line) => line !== false);
}

export const choiceTexts = {
  replay: 'To try the step again',
  cancel: 'To say that the step did not happen, and undo the others',
};

/** Lists what a person can decide about an instance that has failed. */
export function choicesOf({ deadLetter, cancellationSentAt }: Description) {
  if (cancellationSentAt || deadLetter === null || deadLetter === 'replayed') return [];
  return deadLetter === 'kept' ? (['replay', 'cancel'] as const) : (['cancel'] as const);
}
