import { createHash, randomBytes } from 'node:crypto';
import type { Message } from 'amqplib';
import { type FailureCode, failureCodes } from '../../core/failure.ts';
import { deriveId, timeOf } from '../../core/message.ts';
import { bareCause, storableCause } from '../contract/letters.ts';
import type { Cause, DeadLetter, Envelope } from '../contract/transport.ts';
import type { Properties } from './client/publisher.ts';

/** A message that bears no time gets this one. */
const UNKNOWN_TIME = new Date(0).toISOString();
export const UNKNOWN_ID = '00000000-0000-7000-8000-000000000000';
const LAST_SECOND = Date.UTC(9999, 11, 31) / 1000;

const MAX_ATTEMPTS = 2 ** 30;
/** The longest expiration that every version of RabbitMQ takes, in milliseconds. */
export const MAX_EXPIRATION = 2 ** 32 - 1;

/** Tells apart the letters that this process gives up within one millisecond. */
let lettersWritten = 0;

const PROCESS_MARK = randomBytes(4).toString('hex');
const OPENING_BRACE = 0x7b;
let marksGiven = 0;

/**
 * A flow may send one message twice, and neither copy may be taken for a redelivery of the other.
 * Sealed copies differ already, and plain ones get a unique `appId`.
 */
function markFor({ body }: Envelope): string | undefined {
  return body[0] === OPENING_BRACE ? `engine-${PROCESS_MARK}-${++marksGiven}` : undefined;
}

/** An ordinary message has no headers, which amqplib and the broker are both slow to handle. */
export function toProperties(envelope: Envelope, more?: Record<string, unknown>): Properties {
  const { id, timestamp, attempts, traceparent } = envelope;
  let headers = more;
  if (timeOf(id) !== timestamp) headers = { ...headers, 'engine-timestamp': timestamp };
  if (attempts > 0) headers = { ...headers, 'engine-attempts': attempts };
  if (plainText(traceparent)) headers = { ...headers, traceparent };
  const seconds = toSeconds(timestamp);
  const appId = markFor(envelope);
  return { persistent: true, mandatory: true, messageId: id, appId, timestamp: seconds, headers };
}

const toSeconds = (timestamp: string) => Math.max(0, Math.floor(Date.parse(timestamp) / 1000)) || 0;

export function toLetterProperties(envelope: Envelope, cause: Cause): Properties {
  const failedAt = new Date().toISOString();
  const failure = { ...storableCause(cause), failedAt, order: ++lettersWritten };
  return toProperties(envelope, { 'engine-failure': failure });
}

/** Marks a letter as a copy of one in the database. The copy expires when that one would. */
export function asCopy(given: Omit<Properties, 'mandatory'>, life?: number): Properties {
  const headers = { ...given.headers, 'engine-copy': true };
  const expiration = life === undefined ? undefined : Math.min(life, MAX_EXPIRATION);
  // The broker refuses the `userId` of another user.
  return { ...given, userId: undefined, persistent: true, mandatory: true, headers, expiration };
}

export function isCopy({ properties }: Message): boolean {
  return properties.headers?.['engine-copy'] === true;
}

// Anyone can publish to a queue, so nothing below trusts a property to be there, or to be sound.

export function shortText(value: unknown): string | undefined {
  return typeof value === 'string' && value && Buffer.byteLength(value) <= 255 ? value : undefined;
}

/** Gives the value if it is a short text that every store takes. PostgreSQL takes no NUL. */
export function plainText(value: unknown): string | undefined {
  const text = shortText(value);
  return text?.includes('\0') ? undefined : text;
}

export function count(value: unknown): number {
  return typeof value === 'number' && Number.isSafeInteger(value) && value > 0 ? value : 0;
}

function isoTime(value: unknown): string | undefined {
  const sound = typeof value === 'string' && /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/.test(value);
  return sound && !Number.isNaN(Date.parse(value)) ? value : undefined;
}

function fromSeconds(value: unknown): string | undefined {
  const seconds = count(value);
  return seconds > 0 && seconds < LAST_SECOND ? new Date(seconds * 1000).toISOString() : undefined;
}

/** Gives the message's own id, or else one that is derived from its body. */
function readId({ properties, content }: Message): string {
  return (
    plainText(properties.messageId) ??
    deriveId(UNKNOWN_ID, createHash('sha256').update(content).digest('hex'))
  );
}

export function readSentAt({ properties }: Message): string | undefined {
  const { headers, messageId, timestamp: seconds } = properties;
  const stated = isoTime(headers?.['engine-timestamp']);
  if (stated) return stated;
  const implied = typeof messageId === 'string' && timeOf(messageId);
  return implied && toSeconds(implied) === seconds ? implied : fromSeconds(seconds);
}

export function readEnvelope(message: Message): Envelope {
  const { headers = {} } = message.properties;
  return {
    id: readId(message),
    timestamp: readSentAt(message) ?? UNKNOWN_TIME,
    body: message.content,
    attempts: Math.min(count(headers['engine-attempts']), MAX_ATTEMPTS),
    traceparent: plainText(headers.traceparent),
  };
}

export function readLetter(channel: string, message: Message): DeadLetter {
  const envelope = readEnvelope(message);
  const { 'engine-failure': failure, 'x-death': deaths } = message.properties.headers ?? {};
  const failedAt = isoTime(failure?.failedAt);
  if (failedAt) {
    const text = (value: unknown) => (typeof value === 'string' ? value : null);
    const known = typeof failure.code === 'string' && Object.hasOwn(failureCodes, failure.code);
    const cause = storableCause({
      flow: text(failure.flow),
      step: text(failure.step),
      source: text(failure.source),
      code: known ? (failure.code as FailureCode) : 'internal',
      error: text(failure.error) ?? '',
    });
    return { ...cause, channel, envelope, failedAt };
  }

  const death = Array.isArray(deaths) ? deaths[0] : undefined;
  return {
    ...brokerCause(shortText(death?.reason)),
    channel,
    envelope,
    failedAt: fromSeconds(death?.time?.value) ?? new Date().toISOString(),
  };
}

function brokerCause(reason: string | undefined): Cause {
  if (reason === 'delivery_limit') {
    return bareCause('crashed', "The message reached the broker's delivery limit.");
  }
  const error = reason
    ? `The broker gave the message up: ${reason}.`
    : 'Another program put the message in the dead-letter queue.';
  return storableCause(bareCause('broker', error));
}

/** Gives the headers that differ between two letters of one message. */
export function failureNotes({ properties }: Message): unknown[] {
  const { 'engine-failure': failure, 'x-death': deaths } = properties.headers ?? {};
  return [failure, deaths?.[0]?.time];
}
