import { Failure } from '../../core/failure.ts';
import { member } from '../../core/value.ts';
import { inTime } from '../../core/within.ts';
import { defineGuard, type Guard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import type { SourceContext } from '../../kit/source.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import type { Request } from '../../network/http-server/route.ts';
import { openRefusalLog } from '../../storage/audit/refusals.ts';
import { sameSecret } from '../../storage/keys/keyring.ts';
import {
  ADMIN_SESSION,
  type BrowserSession,
  sessionName,
  sessionStore,
  staffName,
} from './sessions.ts';
import {
  checkSignIn,
  type Refuse,
  refusalFor,
  SAFE_METHODS,
  signInFields,
} from './sign-in-redirect.ts';

/** A refusal waits this long at most to learn whose session it concerns. */
const LOOKUP_LIMIT = 1000;
const crossSite = problemReply(403, 'This form was sent from another site.');

/** A request that names no origin passes: only a browser can carry someone else's cookies. */
function isCrossSite({ headers }: Request, publicUrl: string): boolean {
  const site = headers['sec-fetch-site'];
  if (site) return site !== 'same-origin' && site !== 'none';
  const { origin, host } = headers;
  if (origin === undefined || origin === new URL(publicUrl).origin) return false;
  return origin.replace(/^https?:\/\//, '') !== host;
}

/** Without a `refusal`, callers who have no session are admitted too. */
export function sessionGuard(name: string, context: SourceContext, refusal?: Refuse): Guard {
  const store = sessionStore(name, context);
  // The audit log is about staff, so a visitor's forms are not recorded.
  const refusals = name === ADMIN_SESSION ? context.shared(openRefusalLog) : undefined;
  function noteForgery(session: BrowserSession | undefined): void {
    const actor = session && staffName(session);
    refusals?.record({ reason: 'forged-form', place: context.flowName, actor });
  }

  return async (request) => {
    const changes = !SAFE_METHODS.includes(request.method);
    if (changes && isCrossSite(request, context.publicUrl())) {
      if (refusals) {
        // If the database is down, the form is still refused, and its sender is recorded as unknown.
        const finding = store.find(request.headers.cookie).catch(() => undefined);
        noteForgery(await inTime(LOOKUP_LIMIT, finding, () => undefined));
      }
      return { reply: crossSite, reason: 'Its `Origin` or `Sec-Fetch-Site` names another site.' };
    }
    const session = await store.find(request.headers.cookie);
    if (!session)
      return {
        reply: refusal?.(request),
        reason: refusal && `It has no cookie of a live \`${name}\` session.`,
      };
    if (!changes || !refusal) return { session };
    return {
      session,
      verifyPayload(payload) {
        const given = member(payload, 'csrf') ?? request.headers['x-csrf-token'];
        if (typeof given === 'string' && sameSecret(given, session.csrf)) return;
        noteForgery(session);
        const message = 'The form is out of date. Load its page again.';
        throw new Failure('forbidden', message, { respondWith: 403 });
      },
    };
  };
}

export default defineGuard({
  name: 'session',
  options: option
    .object('Admits browsers that have passed a `signIn` step.', {
      name: sessionName,
      ...signInFields,
      optional: option
        .boolean('Admits everyone, as a sign-in form must. `request.session` may then be null.')
        .default(false),
    })
    .refine((read, place) => {
      if (read.optional) option.exclude('optional', ['signIn'], place);
      return checkSignIn(read, place);
    }),
  details:
    '`request.session.data` is what `signIn` stored. A request that changes anything is refused ' +
    'if the browser says that it comes from another site. Unless `optional`, it must also carry ' +
    '`request.session.csrf`, as the field `csrf` or the header `X-CSRF-Token`.',
  example: 'auth: { type: session, name: shop, signIn: /sign-in }',
  build({ name, optional, ...read }, context) {
    const refusal = refusalFor(read, problemReply(401, 'Sign in first.'));
    return sessionGuard(name, context, optional ? undefined : refusal);
  },
});
