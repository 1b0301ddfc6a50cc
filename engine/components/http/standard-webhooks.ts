import { createHmac } from 'node:crypto';
import { Failure } from '../../core/failure.ts';
import { isList, type Value } from '../../core/value.ts';
import * as option from '../../kit/options.ts';
import { perMessage } from '../../language/options/per-message.ts';
import type { HttpCall } from '../../network/http-client/call.ts';
import { standardKey, standardSecrets } from '../providers/signature.ts';
import { type CallScope, withHeaders } from './client.ts';

export type Signer = (call: HttpCall, scope: CallScope, now: number) => HttpCall;

/** A null or blank item is left out, so that a row's column for an earlier secret may be empty. */
function keysOf(given: Value): Buffer[] {
  const secrets = (isList(given) ? given : [given]).filter((each) => each !== null && each !== '');
  if (secrets.length === 0) {
    throw new Failure('mapping', 'There is no `secret`, so the call would go unsigned.');
  }
  return secrets.map((secret) => {
    const key = typeof secret === 'string' && standardKey(secret.trim());
    if (key) return key;
    throw new Failure('mapping', 'A `secret` is not `whsec_` followed by Base64.');
  });
}

export const standardWebhooks = option
  .object("Signs each call by Standard Webhooks. Its id is the call's `idempotencyKey`.", {
    secret: perMessage(standardSecrets, keysOf),
  })
  .refine(({ secret }, { reader, refuse }): Signer => {
    if (secret.fixed?.length === 0 && reader.component.active) {
      const message = 'The secret is blank, so calls would go unsigned.';
      const remedy = 'Set it to `whsec_` and 32 random bytes in Base64.';
      refuse({ code: 'bad-setting', message, remedy });
    }
    return (call, scope, now) => {
      const [id, time] = [scope.idempotencyKey, String(Math.floor(now / 1000))];
      const sign = (key: Buffer) =>
        createHmac('sha256', key)
          .update(`${id}.${time}.`)
          .update(call.body ?? '')
          .digest('base64');
      const signatures = secret.of(scope).map((key) => `v1,${sign(key)}`);
      return withHeaders(call, {
        'webhook-id': id,
        'webhook-timestamp': time,
        'webhook-signature': signatures.join(' '),
      });
    };
  });
