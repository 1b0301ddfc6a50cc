import { Failure, toFailure } from '../../core/failure.ts';
import { member, type Value } from '../../core/value.ts';
import { readBody } from '../../formats/body.ts';
import { readAnswer } from '../http-client/body.ts';
import type { Answer, HttpSender } from '../http-client/call.ts';
import { withDeadline } from '../http-client/deadline.ts';
import { NO_EXPIRY, type Token } from './tokens.ts';

const TIMEOUT = 20_000;
const MAX_ANSWER = 1024 * 1024;
/** A token is replaced this long before it expires, or halfway through a shorter life. */
const MARGIN = 60_000;

interface TokenRequest {
  readonly url: URL;
  readonly fields: [string, string][];
  readonly authorization: string | undefined;
}

/** RFC 6749 has both parts form-encoded. `-`, `.` and `_` stay, as some servers never decode. */
export const clientBasic = (id: string, secret: string) =>
  `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`;

/** Detects the format from the body, as servers label tokens as text, HTML or JavaScript. */
async function fieldsOf(answer: Answer): Promise<Value> {
  try {
    const text = await readAnswer(answer, { maxResponseSize: MAX_ANSWER, responseFormat: 'text' });
    if (typeof text !== 'string') return null;
    return readBody(text, { format: text.trimStart().startsWith('{') ? 'json' : 'form' }).payload;
  } catch (error) {
    // An error page need not be readable, because its status is reported.
    if (answer.status >= 300) return null;
    throw error;
  }
}

/** Asks for a token. Failures are transient, because the message is not at fault. */
export async function requestToken(
  { url, fields, authorization }: TokenRequest,
  sender: HttpSender,
  { signal: stop, now }: { signal: AbortSignal; now(): number },
): Promise<Token> {
  const headers = {
    accept: 'application/json',
    'content-type': 'application/x-www-form-urlencoded',
    'user-agent': 'forgetme-engine',
    ...(authorization && { authorization }),
  };
  const call = { method: 'POST', url, headers, body: String(new URLSearchParams(fields)) };
  const asked = now();
  try {
    return await withDeadline(TIMEOUT, stop, async (signal) => {
      const answer = await sender(call, signal);
      const body = await fieldsOf(answer);
      const [access, refresh, seconds, error] = [
        'access_token',
        'refresh_token',
        'expires_in',
        'error',
      ].map((key) => member(body, key));
      if (answer.status >= 300 || typeof access !== 'string' || !/^[ -~]+$/.test(access)) {
        const reason = /^[a-z_]{1,40}$/.test(String(error ?? '')) ? ` (${error})` : '';
        const lack = answer.status < 300 ? ' It held no usable `access_token`.' : '';
        throw new Failure('unauthorized', `The answer was ${answer.status}${reason}.${lack}`);
      }
      const life = Math.max(0, Number.parseFloat(String(seconds)) * 1000);
      const until = Number.isFinite(life) ? asked + life - Math.min(MARGIN, life / 2) : NO_EXPIRY;
      return { access, until, ...(typeof refresh === 'string' && refresh && { refresh }) };
    });
  } catch (error) {
    const failure = toFailure(error);
    if (failure.kind === 'deferred') throw failure;
    throw failure.with({ kind: 'transient' }, `No token came from ${url.host}. ${failure.message}`);
  }
}
