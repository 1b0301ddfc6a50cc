import type { ConnectionContext } from '../../../kit/connection.ts';
import * as option from '../../../kit/options.ts';
import type { Expression } from '../../../language/expression/expression.ts';
import type { Option } from '../../../language/options/option.ts';
import type { HttpSender } from '../../../network/http-client/call.ts';
import { plainSchemes } from '../../http/auth.ts';
import type { AuthSender } from '../../http/client.ts';
import { standardWebhooks } from '../../http/standard-webhooks.ts';
import { oauth2, withTokens } from './oauth2.ts';

/** A kind of `auth`. It wraps a sender so that each call carries credentials. */
interface AuthScheme {
  open(
    sender: HttpSender,
    context: ConnectionContext,
  ): AuthSender & { prepare?(): Promise<unknown> };
  /** Whether the scheme keeps something in the engine's database. */
  readonly stores?: boolean;
}

const withAuthorization = (render: Expression<string>): AuthScheme => ({
  open: (sender) => (call, signal, scope) =>
    sender({ ...call, headers: { authorization: render(scope), ...call.headers } }, signal),
});

const plain = Object.entries(plainSchemes).map(([name, scheme]) => [
  name,
  scheme.refine(withAuthorization),
]);

const awsV4 = option
  .object('AWS Signature Version 4. Only these credentials are used, never those of the host.', {
    region: option.text('Such as `eu-west-1`.'),
    service: option.text('Such as `sqs`.'),
    accessKeyId: option.text("The key's id."),
    secretAccessKey: option.secret('The key.'),
    sessionToken: option.secret('For temporary credentials.').optional(),
  })
  .refine(
    ({ region, service, ...credentials }): AuthScheme => ({
      open:
        (sender, { now }) =>
        async (call, signal) => {
          const { default: aws4 } = await import('aws4');
          const { method, url, body } = call;
          const date = new Date(now()).toISOString().replace(/[:-]|\.\d+/g, '');
          const request = {
            ...{ region, service, method, host: url.host, path: url.pathname + url.search },
            headers: { ...call.headers, 'x-amz-date': date },
            body: body ?? undefined,
          };
          const signed = Object.entries(aws4.sign(request, credentials).headers ?? {});
          const headers = signed.map(([name, value]) => [name.toLowerCase(), String(value)]);
          return sender({ ...call, headers: Object.fromEntries(headers) }, signal);
        },
    }),
  );

export const auth: Option<AuthScheme> = option.variant('How each call proves who is calling.', {
  ...Object.fromEntries(plain),
  oauth2: oauth2.refine((read): AuthScheme => {
    if (read.fallback && read.clientId === '') return withAuthorization(read.fallback);
    return {
      stores: Boolean(read.refreshToken),
      open: (sender, context) => withTokens(read, sender, context),
    };
  }),
  awsV4,
  standardWebhooks: standardWebhooks.refine(
    (sign): AuthScheme => ({
      open:
        (sender, { now }) =>
        (call, signal, scope) =>
          sender(sign(call, scope, now()), signal),
    }),
  ),
});
