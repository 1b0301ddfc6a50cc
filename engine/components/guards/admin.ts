import { member } from '../../core/value.ts';
import { defineGuard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import { openRefusalLog } from '../../storage/audit/refusals.ts';
import { bearerRefusal, bearsToken, refusalReason } from './bearer.ts';
import { sessionGuard } from './session.ts';
import { ADMIN_SESSION, staffName } from './sessions.ts';
import { checkSignIn, refusalFor, SAFE_METHODS, signInFields } from './sign-in-redirect.ts';

const BEARER = { session: { data: null, csrf: '' } };
const ONLY_VIEWS = {
  reply: problemReply(403, 'You are signed in as a viewer, and only an operator may do this.'),
  reason: 'The session is that of a viewer.',
};

export default defineGuard({
  name: 'admin',
  options: option
    .object('Admits holders of the admin token, and staff who have signed in.', {
      ...signInFields,
      viewers: option
        .boolean(
          'Whether viewers are admitted. Unless set, they are to `GET`, `HEAD` and `OPTIONS`.',
        )
        .optional(),
    })
    .refine(checkSignIn),
  details:
    'A program sends the token as `Authorization: Bearer`. A browser gives it once to a `signIn` ' +
    'step with `adminToken`, or passes an `openId` step with `staff`, and is then guarded as ' +
    'under `session`. `request.session.data` is `{name, role}` for staff, and null for the token.',
  example: 'auth: { type: admin, signIn: /staff/sign-in }',
  build({ viewers, ...read }, context) {
    const bySession = sessionGuard(ADMIN_SESSION, context, refusalFor(read, bearerRefusal));
    const refusals = context.shared(openRefusalLog);
    const place = context.flowName;
    return async (request) => {
      if (/^Bearer /i.test(request.headers.authorization ?? '')) {
        if (bearsToken(request, context.adminToken)) return BEARER;
        refusals.record({ reason: 'wrong-token', place });
        return { reply: bearerRefusal, reason: refusalReason(request, [context.adminToken]) };
      }
      const admission = await bySession(request);
      const isViewer = member(member(admission.session, 'data'), 'role') === 'viewer';
      if (!isViewer || (viewers ?? SAFE_METHODS.includes(request.method))) return admission;
      refusals.record({ reason: 'viewer', place, actor: staffName(admission.session) });
      return ONLY_VIEWS;
    };
  },
});
