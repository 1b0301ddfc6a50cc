import { Failure } from '../../core/failure.ts';
import { isSecureUrl } from '../../core/hosts.ts';
import { member, type ValueMap } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { openSender } from '../../network/http-client/sender.ts';
import { openIdFlow, verifiedEmail } from '../../network/oauth/openid.ts';
import { admitStaff, noteFailedSignIn, staffClient } from '../../network/oauth/staff.ts';
import { openRefusalLog } from '../../storage/audit/refusals.ts';
import { ADMIN_SESSION, addCookie, MAX_COOKIE_LENGTH, sessionStore } from '../guards/sessions.ts';

const ADMIN_LIFE = 8 * 3600_000;

const issuer = option.text("The issuer's URL.").refine((url, { refuse }) => {
  if (url === '' || isSecureUrl(url)) return url;
  const remedy = 'Start it with https://. Plain HTTP is taken only on this machine.';
  return refuse({ code: 'invalid-value', message: 'This cannot be an issuer.', remedy });
});

const options = option
  .object('Has a browser sign in at an OpenID Connect issuer, and goes on when it is back.', {
    issuer: issuer.optional(),
    clientId: option.text("This site's id there.").optional(),
    clientSecret: option.text('Its secret, unless it is a public client.').optional(),
    scope: option.text('What is asked for.').default('openid email'),
    staff: option
      .boolean(
        'In place of those: goes by [the settings for staff](../staff.md), and starts the session `admin` for 8 hours.',
      )
      .optional(),
    keep: option
      .value(
        'Worked out at the first visit, such as the page to return to. The result has it as `kept`.',
      )
      .optional(),
    into: option
      .target(
        'Takes `{email, claims}`, where `email` is null unless it is verified. For staff it takes `{name, role}`.',
      )
      .default('payload'),
  })
  .refine((read, place) => {
    option.exactlyOne(['issuer', 'staff'], place);
    option.exclude('staff', ['clientId', 'clientSecret', 'scope'], place);
    if (read.staff || read.clientId !== undefined) return read;
    const remedy = 'Add `clientId`.';
    return place.refuse({ code: 'missing-key', message: 'The issuer needs a `clientId`.', remedy });
  });

export default defineStep({
  name: 'openId',
  kind: 'guard',
  needs: ['request', 'no-transaction'],
  options,
  details:
    "Put it in a flow with a `GET` route, and register that route's public URL at the issuer as " +
    'the redirect URI. A first visit is redirected, and ends here. It uses the code flow with ' +
    'PKCE, and checks the signature of the ID token. A refused or stale sign-in fails with 401, ' +
    'and one of somebody who is not staff with 403.',
  example: `
- openId: { issuer: https://login.example, clientId: shop, into: vars.visitor }
- when: vars.visitor.email == null
  fail: { status: 403, reason: Verify your address first. }
- signIn: { session: shop, data: "\${{ vars.visitor.email }}" }`,
  build({ issuer, clientId = '', clientSecret, scope, keep, into, ...read }, context) {
    const staff = read.staff ? context.staff : undefined;
    const client = issuer ? { issuer, clientId, clientSecret, scope } : staffClient(staff);
    const advance =
      client && openIdFlow(client, { ...context, sender: context.shared(openSender) });
    const sessions = sessionStore(ADMIN_SESSION, context);
    // The audit log is about staff, so a visitor's sign-in is not recorded.
    const refusals = staff && context.shared(openRefusalLog);

    return {
      async route(exchange, next) {
        if (!advance) throw new Failure('no-route', 'No issuer is set.', { respondWith: 404 });
        const { path, query, headers } = exchange.request as ValueMap;
        const place = exchange.delivery.flow;
        const progress = await advance(
          `${context.publicUrl()}${path}`,
          new URLSearchParams(query as Record<string, string>),
          String(member(headers, 'cookie') ?? ''),
          keep && (() => keep(exchange)),
        ).catch(noteFailedSignIn(refusals, place));
        if (progress.cookie.length > MAX_COOKIE_LENGTH) {
          throw new Failure('too-large', 'The value of `keep` does not fit in a cookie.');
        }
        addCookie(exchange, progress.cookie);
        if ('location' in progress) {
          const headers = { location: progress.location, 'cache-control': 'no-store' };
          exchange.delivery.reply = { status: 303, headers };
          return;
        }
        const { claims, kept } = progress;
        const person = staff
          ? admitStaff(claims, staff, refusals, place)
          : { email: verifiedEmail(claims), claims };
        if (staff) await sessions.start(exchange, sessions.seal(person), ADMIN_LIFE);
        into(exchange, keep ? { ...person, kept } : person);
        return next(exchange);
      },
    };
  },
});
