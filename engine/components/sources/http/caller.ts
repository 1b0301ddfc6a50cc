import { Failure } from '../../../core/failure.ts';
import { describeType } from '../../../core/value.ts';
import { identityOf } from '../../../formats/json/json.ts';
import * as option from '../../../kit/options.ts';
import type { Expression, Scope } from '../../../language/expression/expression.ts';
import type { Place } from '../../../language/options/option.ts';
import { child, plain } from '../../../language/yaml/node.ts';
import type { Request } from '../../../network/http-server/route.ts';
import type { Auth } from './route.ts';

/** Refuses an expression that reads the body, from which a caller could choose its value. */
export function withoutPayload<T>(read: T, { node, refuse }: Place): T {
  const code = JSON.stringify(plain(node)).replace(/'[^']*'/g, '');
  if (!/(?<![\w.])payload\b/.test(code)) return read;
  return refuse({
    code: 'bad-expression',
    message: 'This is worked out without the body, so `payload` would be null.',
    remedy: 'Read `request.session`, or another part of `request`.',
  });
}

export const callerOption = option
  .computed(
    "[Who is calling](../http-api.md#callers), for `quota` and `idempotency`. Unless set, it is the guard's key or token.",
  )
  .refine(withoutPayload)
  .optional();

export interface CallerOptions {
  readonly auth?: Auth;
  readonly caller?: Expression;
}

/** Makes sure that the callers of a route can be told apart, if it needs that. */
export function checkCaller({ auth, caller }: CallerOptions, { node, refuse }: Place): void {
  const user = ['idempotency', 'quota'].find((key) => child(node, key));
  if (caller && !user) {
    refuse({
      at: child(node, 'caller')?.at,
      code: 'missing-key',
      message: '`caller` has no effect without `quota` or `idempotency`.',
      remedy: 'Add one of them, or remove it.',
    });
  }
  if (!user || caller || !auth || auth.declaration.callerOf) return;
  const { name } = auth.declaration;
  const harm = user === 'quota' ? 'all would share one quota' : "one could get another's reply";
  const example =
    { jwt: 'request.session.data.sub', session: 'request.session.data' }[name] ?? "'partner'";
  refuse({
    at: child(node, user)?.at,
    code: 'missing-key',
    message: `The guard \`${name}\` does not say who is calling, so ${harm}.`,
    remedy: `Add \`caller\` beside \`${user}\`, as in \`caller: "\${{ ${example} }}"\`.`,
  });
}

/** Gives a text that stands for the caller, or nothing if they are anonymous. Store only its hash. */
export function identify({ auth, caller }: CallerOptions, request: Request, scope: Scope) {
  if (!caller) {
    const credential = auth?.declaration.callerOf?.(auth.options, request);
    return credential === undefined ? undefined : `credential ${credential}`;
  }
  const value = caller(scope);
  if (value !== null && value !== '') return `caller ${identityOf(value)}`;
  const found = value === '' ? 'empty' : describeType(value);
  throw new Failure('mapping', `\`caller\` is ${found}, so it cannot tell callers apart.`);
}
