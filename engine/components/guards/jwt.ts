import { describeError, Failure } from '../../core/failure.ts';
import { member, type ValueMap } from '../../core/value.ts';
import { defineGuard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import type { Services } from '../../kit/services.ts';
import { readAnswer } from '../../network/http-client/body.ts';
import { withDeadline } from '../../network/http-client/deadline.ts';
import { openSender } from '../../network/http-client/sender.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import { assemble, NO_MESSAGE } from '../http/url.ts';
import { checkBase, urlTemplate } from '../http/url-options.ts';
import { bearerRefusal } from './bearer.ts';

const TIMEOUT = 5000;
const MAX_KEYS_SIZE = 1024 * 1024;

class KeysUnavailable extends Error {}

/** Fetches the issuer's keys with the engine's client, so that proxies and stand-ins apply. */
async function keysAt(url: URL, services: Services) {
  const { createRemoteJWKSet, customFetch } = await import('jose');
  const wire = services.shared(openSender);
  const call = { method: 'GET', url, headers: { accept: 'application/json' }, body: null };
  const load = () =>
    withDeadline(TIMEOUT, services.signal, async (signal) => {
      const answer = await wire(call, signal);
      const keys = await readAnswer(answer, {
        maxResponseSize: MAX_KEYS_SIZE,
        responseFormat: 'json',
      });
      if (answer.status === 200 && Array.isArray(Object(keys).keys)) return Response.json(keys);
      throw new Failure('http-status', `The answer was ${answer.status}, with no keys.`);
    }).catch((error) => Promise.reject(new KeysUnavailable(describeError(error))));
  return createRemoteJWKSet(url, { [customFetch]: load });
}

/** Whether a claim, or one item of a list, is among the wanted values. A blank one never is. */
function holds(claims: ValueMap, name: string, wanted: readonly string[]): boolean {
  return [member(claims, name) ?? null]
    .flat()
    .some((each) => typeof each !== 'object' && each !== '' && wanted.includes(String(each)));
}

export default defineGuard({
  name: 'jwt',
  options: option.object("Admits requests that carry a JWT, signed with one of an issuer's keys.", {
    jwksUrl: urlTemplate('Where the issuer publishes its keys.', []).refine(checkBase),
    issuer: option.text('What `iss` must be.'),
    audience: option.oneOrMore(
      option.text('What `aud` must hold. For tokens with no `aud`, see `audienceClaim`.'),
    ),
    audienceClaim: option
      .text('The claim that must hold `audience`, such as `client_id` or `azp`.')
      .default('aud'),
    claims: option
      .map(
        'Further claims that the token must have.',
        option.oneOrMore(option.text('What the claim must be or hold. Of a list, one will do.')),
      )
      .optional(),
    scope: option
      .oneOrMore(option.text('Scopes that `scope` or `scp` must all hold, or it gets 403.'))
      .optional(),
    tolerance: option.duration("How far the issuer's clock may be from ours.").default('30s'),
  }),
  details:
    'The token comes as `Authorization: Bearer`, and must have an `exp`. Only public-key ' +
    'algorithms are taken. `request.session.data` holds its claims. The keys are fetched again ' +
    'after ten minutes, or for an unknown key at most every 30 seconds. While they cannot be ' +
    'fetched, callers get 503.',
  example: `
auth:
  type: jwt
  jwksUrl: https://login.example/.well-known/jwks.json
  issuer: https://login.example/
  audience: orders`,
  build(read, context) {
    const { jwksUrl, issuer, audience, audienceClaim, scope = [], tolerance } = read;
    const required = [[audienceClaim, audience] as const, ...(read.claims ?? [])];
    let keys: ReturnType<typeof keysAt> | undefined;
    const forbidden = problemReply(403, `The token needs the scope ${scope.join(' ')}.`);

    /** Gives the token's claims, or a text that says why it is refused. */
    async function claimsOf(token: string): Promise<ValueMap | string> {
      const { jwtVerify } = await import('jose');
      keys ??= keysAt(
        assemble({ baseUrl: undefined, url: jwksUrl, allow: [] }, NO_MESSAGE),
        context,
      );
      try {
        const { payload } = await jwtVerify(token, await keys, {
          issuer,
          requiredClaims: ['exp'],
          clockTolerance: tolerance / 1000,
          currentDate: new Date(context.now()),
        });
        const claims = payload as ValueMap;
        const [unmet] = required.filter(([name, wanted]) => !holds(claims, name, wanted));
        return unmet ? `The token's \`${unmet[0]}\` is missing, or has another value.` : claims;
      } catch (error) {
        if (error instanceof KeysUnavailable) {
          const cause = `The issuer's keys cannot be fetched. ${error.message}`;
          throw new Failure('network', cause, { kind: 'transient' });
        }
        return `The token is not valid: ${describeError(error)}.`;
      }
    }

    return async ({ headers }) => {
      const token = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
      const claims = token ? await claimsOf(token) : 'There is no `Authorization: Bearer`.';
      if (typeof claims === 'string') return { reply: bearerRefusal, reason: claims };
      const granted = [claims.scope, claims.scp].flat().join(' ').split(' ');
      return scope.every((each) => granted.includes(each))
        ? { session: { data: claims } }
        : { reply: forbidden, reason: 'The token lacks a scope.' };
    };
  },
});
