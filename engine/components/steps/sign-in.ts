import { Failure } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { openRefusalLog } from '../../storage/audit/refusals.ts';
import { sameSecret } from '../../storage/keys/keyring.ts';
import { ADMIN_SESSION, MAX_COOKIE_LENGTH, sessionName, sessionStore } from '../guards/sessions.ts';

export default defineStep({
  name: 'signIn',
  kind: 'guard',
  needs: ['request', 'own-database'],
  options: option
    .object('Starts a session, and adds its cookie to the reply.', {
      session: sessionName.optional(),
      adminToken: option
        .computed('Starts the session `admin` if this is the admin token, and fails if not.')
        .optional(),
      data: option.value('What later requests see as `request.session.data`.').default(null),
      life: option.duration('How long the session lasts.').default('30m'),
    })
    .refine((read, place) => {
      option.exactlyOne(['session', 'adminToken'], place);
      if (read.session !== ADMIN_SESSION) return read;
      const message = 'Only the admin token starts the session `admin`.';
      return place.refuse({ code: 'invalid-value', message, remedy: 'Give `adminToken` instead.' });
    }),
  details:
    'The data is sealed into the cookie and is not stored. The cookie is `HttpOnly` and ' +
    '`SameSite=Lax`, and `Secure` when `PUBLIC_URL` is https.',
  example: `
- signIn:
    session: shop
    data:
      customer: \${{ payload.customer }}`,
  build({ session = ADMIN_SESSION, adminToken, data, life }, context) {
    const store = sessionStore(session, context);
    return {
      each(exchange) {
        if (adminToken && !sameSecret(String(adminToken(exchange)).trim(), context.adminToken)) {
          const place = exchange.delivery.flow;
          context.shared(openRefusalLog).record({ reason: 'wrong-token', place });
          throw new Failure('unauthorized', 'That is not the admin token.', { respondWith: 401 });
        }
        const cookie = store.seal(data(exchange));
        if (cookie.length > MAX_COOKIE_LENGTH) {
          throw new Failure('too-large', "The session's data does not fit in a cookie.");
        }
        return store.start(exchange, cookie, life);
      },
    };
  },
});
