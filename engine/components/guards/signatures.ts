import { Failure } from '../../core/failure.ts';
import { defineGuard, type GuardDeclaration } from '../../kit/guard.ts';
import type { Signature } from '../../kit/provider.ts';
import type { Option } from '../../language/options/option.ts';
import { child, plain } from '../../language/yaml/node.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import { signatureOptions } from '../providers/signature.ts';

const NO_BODY = Buffer.alloc(0);
const schemes = signatureOptions.parts.variants as Record<string, Option<Signature>>;

/** A signature covers the body, so no step may see any of it before the whole has been checked. */
const unstreamed = (scheme: Option<Signature>) =>
  scheme.refine((signature, { reader, refuse }) => {
    const stream = child(child(child(reader.component.node, 'from'), 'http'), 'stream');
    if (!stream || plain(stream) === false) return signature;
    const message = 'A streamed body would be worked on before its signature could be checked.';
    return refuse({ at: stream.at, code: 'conflicting-keys', message, remedy: 'Remove `stream`.' });
  });

function signed(name: string, example: string): GuardDeclaration {
  return defineGuard({
    name,
    options: unstreamed(schemes[name] as Option<Signature>),
    details: 'A request that fails the check gets 401, as every request does while no key is set.',
    example,
    build({ verify, variable = 'its key' }, { flowName: flow, log, now, publicUrl }) {
      if (!verify) log.warn({ flow }, `Every request is refused until ${variable} is set`);
      return ({ method, url, headers }) => ({
        verifyBytes(body) {
          const request = { method, url: publicUrl() + url, headers, body, now: now() };
          const reason = verify ? verify(request) : 'No key is set.';
          if (reason) throw new Failure('unauthorized', reason, { respondWith: 401 });
        },
      });
    },
  });
}

const basic = defineGuard({
  name: 'basic',
  options: schemes.basic as Option<Signature>,
  example: 'auth: { type: basic, secret: "${PARTNER_LOGIN}" }',
  build({ verify }) {
    const challenge = { 'www-authenticate': 'Basic realm="engine", charset="UTF-8"' };
    const reply = problemReply(401, 'The credentials are missing or wrong.', challenge);
    return ({ method, url, headers }) =>
      verify && !verify({ method, url, headers, body: NO_BODY, now: 0 })
        ? {}
        : { reply, reason: verify ? 'The credentials are missing or wrong.' : 'No secret is set.' };
  },
});

/** These let any route use the schemes of a provider's `signature`. `bearer` has its own file. */
export const signatureGuards = [
  basic,
  signed('ecdsa', 'auth: { type: ecdsa, publicKey: "${SENDER_KEY}", header: X-Signature }'),
  signed(
    'ed25519',
    'auth: { type: ed25519, publicKey: "${SENDER_KEY}", header: X-Signature, encoding: hex }',
  ),
  signed(
    'hmac',
    'auth: { type: hmac, secret: "${HOOK_SECRET}", header: X-Signature, prefix: sha256= }',
  ),
  signed('standardWebhooks', 'auth: { type: standardWebhooks, secret: "${HOOK_SECRET}" }'),
];
