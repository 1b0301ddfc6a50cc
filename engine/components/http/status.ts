import { STATUS_CODES } from 'node:http';
import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import type { Read } from '../../language/options/option.ts';
import { type Answer, headerOf } from '../../network/http-client/call.ts';

const NUMBER = /^\d{1,16}(?:\.\d+)?$/;

export const accept = option
  .oneOrMore(
    option
      .text('The statuses that count as success, such as `404`, or a class, such as `2xx`.')
      .refine((written, { refuse }) => {
        if (/^[2-5](?:\d\d|xx)$/.test(written)) return written.replace('xx', '');
        return refuse({
          code: 'invalid-value',
          message: 'This is not a status.',
          remedy: 'Write it like `404` or `2xx`. A media type goes under `headers`.',
        });
      })
      .labelled('status'),
  )
  .refine((starts) => (status: number) => starts.some((start) => `${status}`.startsWith(start)));

export const answers = option.choice(
  'With `json`, an accepted answer fails if it is something else, such as an error page, or an empty 200. `jsonOrNothing` lets the latter pass.',
  ['json', 'jsonOrNothing', 'anything'],
);

export const retryAfter = option.object('The wait after a 429 that has no `Retry-After`.', {
  header: option.text("The service's own header.").optional(),
  type: option
    .choice('Whether that header holds a wait or a time. With `either`, its size tells.', [
      'seconds',
      'unixSeconds',
      'either',
    ])
    .default('seconds'),
  default: option.duration('The wait when no header gives one.').optional(),
});

function requestedWait(
  answer: Answer,
  own: Read<typeof retryAfter>,
  now: number,
): number | undefined {
  const standard = headerOf(answer, 'retry-after')?.trim() ?? '';
  if (NUMBER.test(standard)) return Number(standard) * 1000;
  // HTTP dates have three forms. The asctime form names no zone, and means GMT.
  const date = /^[A-Z][a-z]{2}.*\d\d:\d\d/.test(standard)
    ? Date.parse(standard.endsWith('GMT') ? standard : `${standard} GMT`)
    : Number.NaN;
  if (!Number.isNaN(date)) return date - now;

  // Services send their own header with every answer, but it asks for a wait only on a 429.
  if (answer.status !== 429) return undefined;
  const value = (own.header && headerOf(answer, own.header.toLowerCase())?.trim()) ?? '';
  if (!NUMBER.test(value)) return own.default;
  const isTime = own.type === 'either' ? Number(value) > 1e9 : own.type === 'unixSeconds';
  return Number(value) * 1000 - (isTime ? now : 0);
}

/** The failure for a status that is not accepted. */
export function statusFailure(answer: Answer, own: Read<typeof retryAfter>, now: number): Failure {
  const { status } = answer;
  const wait = requestedWait(answer, own, now);
  const name = `${status} ${STATUS_CODES[status] ?? ''}`.trim();
  const note = status < 400 && answer.headers.location ? ', a redirect that is not followed' : '';
  return new Failure('http-status', `The answer was ${name}${note}.`, {
    status,
    kind: status === 408 || status === 429 || status >= 500 ? 'transient' : 'permanent',
    retryAfter: wait === undefined ? undefined : Math.max(0, Math.ceil(wait)),
  });
}
