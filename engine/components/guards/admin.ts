import { defineGuard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { bearerRefusal, bearsToken, whyNot } from './bearer.ts';
import { refusalFor, sessionGuard, signInPath } from './session.ts';
import { ADMIN_SESSION } from './sessions.ts';

const BEARER = { session: { data: null, csrf: '' } };

export default defineGuard({
  name: 'admin',
  options: option.object('Admits holders of the admin token.', { signIn: signInPath }),
  details:
    'A program sends the token as `Authorization: Bearer`. A browser gives it once to a `signIn` ' +
    'step with `adminToken`, and is then guarded as under `session`.',
  example: 'auth: { type: admin, signIn: /staff/sign-in }',
  build({ signIn }, context) {
    const bySession = sessionGuard(ADMIN_SESSION, context, refusalFor(signIn, bearerRefusal));
    return (request) => {
      if (!/^Bearer /i.test(request.headers.authorization ?? '')) return bySession(request);
      return bearsToken(request, context.adminToken)
        ? BEARER
        : { reply: bearerRefusal, reason: whyNot(request, [context.adminToken]) };
    };
  },
});
