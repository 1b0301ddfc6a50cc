import { createHash } from 'node:crypto';
import { Failure } from '../../core/failure.ts';
import { createMessage } from '../../core/message.ts';
import { describeType, isList, isMap } from '../../core/value.ts';
import { resultOf } from '../../kit/branches.ts';
import { defineGuard, describeRequest } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { startExchange } from '../../kit/source.ts';
import { headerName } from '../../language/options/header-name.ts';
import type { Read } from '../../language/options/option.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import type { Request } from '../../network/http-server/route.ts';
import { tokenIn } from './bearer.ts';

const options = option.object('Admits the holders of [API keys](../http-api.md#api-keys).', {
  lookup: option
    .flow("A sub-flow. Its payload is the key's hash, and it returns a map, or null to refuse.")
    .refine((flow, { node, reader }) => {
      reader.link({ kind: 'passes', flow, names: new Map() }, node.at);
      return flow;
    }),
  header: headerName(
    'The one header that has the key. Unless set, `X-API-Key` and `Authorization: Bearer` both do.',
  )
    .refine((name, { refuse }) => {
      // History tells a credential by the name of its header.
      if (/auth|token|secret|key/.test(name)) return name;
      return refuse({
        code: 'invalid-value',
        message: 'A header of this name is not taken for a credential, so history could keep keys.',
        remedy: 'Put `key`, `token`, `secret` or `auth` in its name.',
      });
    })
    .optional(),
});

export type ApiKeyOptions = Read<typeof options>;

/** Lists the headers in which a key is looked for, in order. */
export const keyHeaders = ({ header }: ApiKeyOptions) =>
  header ? [header] : ['x-api-key', 'authorization'];

/**
 * The hash is plain SHA-256, and not keyed, so that any program can add a key to the table and a
 * change of `ENGINE_SECRET` leaves the keys valid. Nobody can guess a random key from it.
 */
function hashIn(request: Request, read: ApiKeyOptions): string | undefined {
  for (const name of keyHeaders(read)) {
    const key = name === 'authorization' ? tokenIn(request) : request.headers[name]?.toString();
    // Node reads a header as Latin-1, so this gives back the bytes that were sent.
    if (key) return createHash('sha256').update(key, 'latin1').digest('hex');
  }
  return undefined;
}

export default defineGuard({
  name: 'apiKey',
  options,
  details:
    'The hash is SHA-256 in hexadecimal, as `sha256(key)` gives it. The map that the flow returns ' +
    'becomes `request.session`. Null, or a message that is filtered out, gives 401. The flow can ' +
    'read `request`, and can refuse in its own way with `fail` or `respond`.',
  example: 'auth: { type: apiKey, lookup: find-customer }',
  callerOf: (read, request) => hashIn(request, read) ?? '',
  build(read, { flow, now }) {
    const lookup = flow(read.lookup);
    const names = keyHeaders(read);
    const places = names
      .map((name) => (name === 'authorization' ? '`Authorization: Bearer`' : `\`${name}\``))
      .join(' or ');
    const refusal = problemReply(401, `Send a valid API key as ${places}.`, {
      'www-authenticate': names.includes('authorization') ? 'Bearer' : 'ApiKey',
    });

    return async (request) => {
      const hash = hashIn(request, read);
      if (!hash) return { reply: refusal, reason: `There is no ${places}.` };
      const exchange = startExchange(read.lookup, createMessage(hash, {}, now()), {
        request: describeRequest(request),
      });
      const session = await resultOf(lookup, exchange);
      const { reply, onSuccess = [] } = exchange.delivery;
      for (const action of onSuccess) action();
      if (reply) return { reply, reason: `\`${read.lookup}\` has responded.` };
      if (session === null)
        return { reply: refusal, reason: `\`${read.lookup}\` does not know the key.` };
      if (isMap(session)) return { session };
      // A flow that forgets to replace its payload returns the hash, which must let nobody in.
      const remedy = isList(session) ? 'Read one row, with `one: true`.' : 'Use `into: payload`.';
      throw new Failure(
        'mapping',
        `\`${read.lookup}\` must return a map or null, and returned ${describeType(session)}. ${remedy}`,
      );
    };
  },
});
