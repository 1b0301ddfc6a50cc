import { defineGuard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import type { Request } from '../../network/http-server/route.ts';
import { sameSecret } from '../../storage/keys/keyring.ts';

export const bearerRefusal = problemReply(401, 'Send `Authorization: Bearer` and a valid token.', {
  'www-authenticate': 'Bearer',
});

export const tokenIn = ({ headers }: Request) =>
  /^Bearer +(\S.*)$/i.exec(headers.authorization ?? '')?.[1];

/** A blank token matches nothing. */
export function bearsToken(request: Request, token: string): boolean {
  const given = tokenIn(request);
  return given !== undefined && sameSecret(given, token.trim());
}

export function refusalReason({ headers }: Request, tokens: readonly string[]): string {
  if (!tokens.some((token) => token.trim())) return 'Its token is blank, so it admits nobody.';
  const isBearer = /^Bearer /i.test(headers.authorization ?? '');
  return isBearer
    ? 'The token is not the one that is set.'
    : 'There is no `Authorization: Bearer`.';
}

export default defineGuard({
  name: 'bearer',
  options: option
    .object('Admits requests that carry `Authorization: Bearer` and the token.', {
      token: option.secret('The token. If it is blank, every request is refused.').optional(),
      secret: option
        .oneOrMore(option.secret("The same under a signature's name, or several of them."))
        .optional(),
    })
    .refine(({ token = '', secret = [token] }, place) => {
      option.exactlyOne(['token', 'secret'], place);
      return secret;
    }),
  example: 'auth: { type: bearer, token: "${API_TOKEN}" }',
  callerOf: (_, request) => tokenIn(request) ?? '',
  build: (tokens) => (request) =>
    tokens.some((token) => bearsToken(request, token))
      ? {}
      : { reply: bearerRefusal, reason: refusalReason(request, tokens) },
});
