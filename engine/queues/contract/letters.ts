import { formatDuration } from '../../core/duration.ts';
import type { Meters } from '../../core/meters.ts';
import { scrub } from '../../core/scrub.ts';
import { createCauseIds } from './cause-id.ts';
import type { Cause, DeadLetter, DeadLetterFilter, LetterSummary } from './transport.ts';

/** Cleans the texts of a cause, so that every store accepts it. */
export function storableCause({ flow, step, source, code, error }: Cause): Cause {
  const name = (text: string | null) => text?.slice(0, 500).replaceAll('\0', ' ').toWellFormed();
  return {
    flow: name(flow) ?? null,
    step: name(step) ?? null,
    source: name(source) ?? null,
    code,
    error: scrub(error),
  };
}

/** Gives the cause for a message that is given up outside any flow. */
export function bareCause(code: Cause['code'], error: string): Cause {
  return { flow: null, step: null, source: null, code, error };
}

export function deadLetterCounter(meters: Meters, channel: string) {
  return meters.counter('channel_dead_letters', 'Messages given up.', { channel });
}

export function unreadCause(life: number): Cause {
  return bareCause('unread', `Nothing read the message for ${formatDuration(life)}.`);
}

export function summaryOf({ envelope, response: _, failedAt, ...rest }: DeadLetter): LetterSummary {
  return { ...rest, id: envelope.id, attempts: envelope.attempts, failedAt: Date.parse(failedAt) };
}

export function compileFilter(filter: DeadLetterFilter): (letter: LetterSummary) => boolean {
  const ids = filter.ids && new Set(filter.ids);
  const text = filter.error?.toLowerCase();
  const before = filter.failedBefore?.getTime() ?? Number.POSITIVE_INFINITY;
  const after = filter.failedAfter?.getTime() ?? Number.NEGATIVE_INFINITY;
  const causeOf = createCauseIds();
  return (letter) =>
    (!ids || ids.has(letter.id)) &&
    (filter.channel === undefined || filter.channel === letter.channel) &&
    (text === undefined || letter.code === text || letter.error.toLowerCase().includes(text)) &&
    letter.failedAt < before &&
    letter.failedAt > after &&
    (filter.cause === undefined || filter.cause === causeOf(letter));
}
