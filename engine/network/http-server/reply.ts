import { STATUS_CODES } from 'node:http';
import type { Failure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import type { Reply } from './route.ts';

const DEFAULT_RETRY_AFTER = 5000;

export function jsonReply(status: number, body: Value): Reply {
  const headers = { 'content-type': 'application/json; charset=utf-8' };
  return { status, headers, body: stringifyJson(body) };
}

/** Makes a reply whose body is an RFC 9457 problem document. */
export function problemReply(status: number, detail: string, headers?: Reply['headers']): Reply {
  const problem = { title: STATUS_CODES[status] ?? 'Error', status, detail };
  return {
    status,
    problem,
    headers: { 'content-type': 'application/problem+json', ...headers },
    body: JSON.stringify({ type: 'about:blank', ...problem }),
  };
}

export const notFound = problemReply(404, 'There is nothing here.');

function explained({ message, code }: Failure, status: number, headers?: Reply['headers']): Reply {
  const reply = problemReply(status, message, headers);
  return { ...reply, problem: reply.problem && { ...reply.problem, code } };
}

/** The caller learns the cause only where the failure is meant for them. */
export function failureReply(failure: Failure, retryStatus = 503): Reply {
  const { kind, respondWith, retryAfter = DEFAULT_RETRY_AFTER } = failure;
  if (kind === 'permanent') {
    return respondWith
      ? explained(failure, respondWith)
      : problemReply(500, 'The request could not be handled. The log has the cause.');
  }
  const headers = { 'retry-after': String(Math.max(1, Math.ceil(retryAfter / 1000))) };
  if (respondWith) return explained(failure, respondWith, headers);
  const status = failure.code === 'throttled' ? 429 : retryStatus;
  return problemReply(status, 'The request was not accepted. Send it again later.', headers);
}
