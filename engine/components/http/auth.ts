import { Failure } from '../../core/failure.ts';
import { registerSecret } from '../../core/scrub.ts';
import * as option from '../../kit/options.ts';
import type { Expression } from '../../language/expression/expression.ts';
import { headerTemplate, textTemplate } from '../../language/expression/template.ts';
import type { Option } from '../../language/options/option.ts';
import { warnOfLiteralSecret } from '../../language/options/scalars.ts';
import { type Signer, standardWebhooks } from './standard-webhooks.ts';

function credential(description: string) {
  return option.template(description).refine((parts, { node, reader }) => {
    warnOfLiteralSecret(node, reader);
    if (parts.every((part) => typeof part === 'string')) registerSecret(parts.join(''));
    return parts;
  });
}

export function basic(username: string, password: string): string {
  if (username.includes(':')) throw new Failure('unsafe', 'A user name cannot hold a colon.');
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

/** Each of these schemes gives the value of the `Authorization` header. */
export const plainSchemes = {
  basic: option
    .object('A user name and a password.', {
      username: option.textTemplate('The user name.'),
      password: credential('The password.').default(''),
    })
    .refine(({ username, password }): Expression<string> => {
      const render = textTemplate(password);
      return (scope) => basic(username(scope), render(scope));
    }),
  bearer: option
    .object('A token.', { token: credential('The token.') })
    .refine(({ token }) => headerTemplate(['Bearer ', ...token])),
} satisfies Record<string, Option<Expression<string>>>;

export interface StepAuth {
  readonly authorization?: Expression<string>;
  readonly sign?: Signer;
}

export const auth = option.variant<StepAuth>('How the call proves who is calling.', {
  basic: plainSchemes.basic.refine((authorization) => ({ authorization })),
  bearer: plainSchemes.bearer.refine((authorization) => ({ authorization })),
  standardWebhooks: standardWebhooks.refine((sign) => ({ sign })),
});
