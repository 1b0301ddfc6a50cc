import { Failure, toFailure } from '../../core/failure.ts';
import { member } from '../../core/value.ts';
import { readAnswer } from '../http-client/body.ts';
import type { Wire } from '../http-client/call.ts';
import { withDeadline } from '../http-client/deadline.ts';
import type { Token } from './tokens.ts';

const TIMEOUT = 20_000;
const MAX_ANSWER = 1024 * 1024;
/** A token is replaced so long before its end, or at half of a shorter life. */
const MARGIN = 60_000;

interface TokenRequest {
  readonly url: URL;
  readonly fields: [string, string][];
  readonly authorization: string | undefined;
}

/** Any failure is transient: it is not the message's fault, and an operator can mend it. */
export async function requestToken(
  { url, fields, authorization }: TokenRequest,
  wire: Wire,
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
      const answer = await wire(call, signal);
      const body = await readAnswer(answer, { maxResponseSize: MAX_ANSWER });
      const [access, refresh, seconds, error] = [
        'access_token',
        'refresh_token',
        'expires_in',
        'error',
      ].map((key) => member(body, key));
      if (answer.status >= 300 || typeof access !== 'string' || !/^[ -~]+$/.test(access)) {
        const reason = /^[a-z_]{1,40}$/.test(String(error ?? '')) ? ` (${error})` : '';
        throw new Failure('unauthorized', `The answer was ${answer.status}${reason}.`);
      }
      // With no life stated, it is used until it is refused.
      const life = Number(seconds) * 1000 || Number.MAX_SAFE_INTEGER - asked;
      const until = asked + life - Math.min(MARGIN, life / 2);
      return { access, until, ...(typeof refresh === 'string' && refresh && { refresh }) };
    });
  } catch (error) {
    const failure = toFailure(error);
    if (failure.kind === 'deferred') throw failure;
    throw failure.with({ kind: 'transient' }, `No token came from ${url.host}. ${failure.message}`);
  }
}
