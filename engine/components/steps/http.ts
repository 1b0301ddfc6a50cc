import { unescape as percentDecode } from 'node:querystring';
import { Failure, toFailure } from '../../core/failure.ts';
import { describeType, isMap } from '../../core/value.ts';
import { stringifyForm } from '../../formats/form.ts';
import { stringifyJson } from '../../formats/json/json.ts';
import { type Exchange, idempotencyKey } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import type { Scope } from '../../language/expression/expression.ts';
import type { Read } from '../../language/options/option.ts';
import { ACCEPT_ENCODING, readBody } from '../../platform/http-client/body.ts';
import { createBreaker } from '../../platform/http-client/breaker.ts';
import type { Answer, Call } from '../../platform/http-client/call.ts';
import { withDeadline } from '../../platform/http-client/deadline.ts';
import { redirected } from '../../platform/http-client/redirects.ts';
import { openWire } from '../../platform/http-client/wire.ts';
import { auth, basic } from './http/auth.ts';
import { circuitBreaker } from './http/breaker.ts';
import { accept, refusal, retryAfter } from './http/status.ts';
import { assemble, liberties, withQuery } from './http/url.ts';
import { checkAddress, urlTemplate } from './http/url-options.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
const VARIABLES = ['idempotencyKey'];

const options = option
  .object('Calls an HTTP service, and sets `headers.httpStatus`.', {
    method: option.choice('GET unless set, or POST if there is a body.', METHODS).optional(),
    baseUrl: urlTemplate('Put before `url`. It may have a path.', VARIABLES).optional(),
    url: urlTemplate('The URL, or the part after `baseUrl`.', VARIABLES),
    query: option
      .valueMap('Added to the URL. Null is left out, and a list repeats the name.', VARIABLES)
      .optional(),
    headers: option.httpHeaders('Headers of the request.', VARIABLES).optional(),
    auth: auth.optional(),
    json: option.value('A body, sent as JSON.', VARIABLES).optional(),
    form: option.value('A map, sent as a form. Nested keys get brackets.', VARIABLES).optional(),
    body: option.textTemplate('A body, sent as text. Nothing is escaped.', VARIABLES).optional(),
    accept: accept.default('2xx'),
    into: option.target('Takes the answer as `{status, headers, body}`.').optional(),
    timeout: option.duration('For the whole call, with its redirects and body.').default('30s'),
    maxResponseSize: option.size('The most that `into` takes, once decompressed.').default('8MiB'),
    maxRedirects: option.integer('How many to follow.', { minimum: 0, maximum: 20 }).default(5),
    retryAfter: retryAfter.default({}),
    circuitBreaker: circuitBreaker.default({}),
    allow: option
      .oneOrMore(option.choice('What a message may do to the URL.', liberties))
      .optional(),
  })
  .refine(({ allow = [], ...read }, place) => {
    option.exclude('json', ['form', 'body'], place);
    option.exclude('form', ['body'], place);
    checkAddress({ ...read, allow }, place);
    const method = read.method ?? (read.json || read.form || read.body ? 'POST' : 'GET');
    return { ...read, allow, method };
  });

type Options = Read<typeof options>;

function bodyOf({ json, form, body }: Options, scope: Scope): [type: string, text: string] | [] {
  if (json) return ['application/json', stringifyJson(json(scope))];
  if (body) return ['text/plain; charset=utf-8', body(scope)];
  if (!form) return [];
  const fields = form(scope);
  if (isMap(fields)) return ['application/x-www-form-urlencoded', stringifyForm(fields)];
  throw new Failure('mapping', `A form is a map, but this is ${describeType(fields)}.`);
}

function prepare(read: Options, scope: Scope, traceparent: string | undefined): Call {
  const url = withQuery(assemble(read, scope), read.query?.(scope) ?? {});
  const [type, body = null] = bodyOf(read, scope);
  const { username, password } = url;
  const inUrl = (username || password) && basic(percentDecode(username), percentDecode(password));
  const authorization = read.auth?.(scope) ?? inUrl;
  Object.assign(url, { username: '', password: '', hash: '' });
  const headers = {
    'user-agent': 'forgetme-engine',
    accept: 'application/json, */*;q=0.8',
    'accept-encoding': ACCEPT_ENCODING,
    ...(traceparent && { traceparent }),
    ...(type && { 'content-type': type }),
    ...(authorization && { authorization }),
    ...read.headers?.(scope),
  };
  return { method: read.method, url, headers, body };
}

export default defineStep({
  name: 'http',
  kind: 'adapter',
  needs: ['no-transaction'],
  options,
  details: `The payload stays as it is. With \`into\`, a JSON or form body is parsed, any other is \
text, and none is null. Header names are in lower case.

A network failure, a timeout, 408, 429, 5xx and an open circuit are transient, and \`Retry-After\` \
is honoured. Any other status that is not accepted is permanent. Each step has its own circuit for \
each host, in each process.

Expressions can use \`idempotencyKey\`, a UUID that is the same on every attempt and replay of \
this call, and different for every other call. Within a \`split\` or \`forEach\` it depends on the item.

Values in the URL are percent-encoded. A message cannot choose the host, climb the path or leave \
a part of it empty, unless \`allow\` says so:

| \`allow\` | A message may |
|---|---|
| \`wholeUrl\` | give a ready-made URL, such as a link to the next page, under \`baseUrl\` |
| \`anyHost\` | choose the host, which then gets the call's credentials |
| \`anyPath\` | put \`/\`, \`..\` or nothing into the path |

A redirect to another origin is followed only as a GET or HEAD, without credentials or the flow's \
own headers, and never from HTTPS to HTTP. A call that writes follows 307 and 308 unchanged and \
303 as a GET; 301 and 302 fail it.`,
  example: `
- http:
    method: PUT
    baseUrl: https://carrier.example/v2
    url: /shipments/\${{ payload.id }}
    headers:
      idempotency-key: \${{ idempotencyKey }}
    json:
      weight: \${{ payload.weight }}
    into: headers.shipment`,
  build(read, { origin, shared, now, signal: stop }) {
    const wire = shared(openWire);
    const guarded = createBreaker(read.circuitBreaker, now);

    async function follow(call: Call, signal: AbortSignal, left: number): Promise<Answer> {
      const answer = await wire(call, signal);
      const next = left > 0 && !read.accept(answer.status) && redirected(call, answer);
      if (!next) return answer;
      await answer.discard();
      return follow(next, signal, left - 1);
    }

    async function perform(call: Call, exchange: Exchange, signal: AbortSignal): Promise<void> {
      const answer = await follow(call, signal, read.maxRedirects);
      const { status, headers } = answer;
      exchange.headers = { ...exchange.headers, httpStatus: status };
      const accepted = read.accept(status);
      if (accepted && read.into) {
        const body = await readBody(answer, read.maxResponseSize);
        return read.into(exchange, { status, headers, body });
      }
      await answer.discard();
      if (!accepted) throw refusal(answer, read.retryAfter, now());
    }

    return {
      async each(exchange) {
        let host = '';
        try {
          const scope = { ...exchange, idempotencyKey: idempotencyKey(exchange, origin) };
          const call = prepare(read, scope, exchange.traceparent);
          if (!read.allow.includes('anyHost')) host = ` at ${call.url.host}`;
          await guarded(call.url.origin, () =>
            withDeadline(read.timeout, stop, (signal) => perform(call, exchange, signal)),
          );
        } catch (error) {
          const failure = toFailure(error);
          const call = `${read.method} ${read.url.written}${host}`;
          throw failure.with({}, `${failure.message} The call was ${call}.`);
        }
      },
    };
  },
});
