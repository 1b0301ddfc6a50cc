import { createMessage } from '../../core/message.ts';
import { writeBody } from '../../formats/body.ts';
import { type ConnectionContext, defineConnection, type Opened } from '../../kit/connection.ts';
import * as option from '../../kit/options.ts';
import { tls } from '../../kit/options.ts';
import { startExchange } from '../../kit/source.ts';
import type { Read } from '../../language/options/option.ts';
import { readJson, startOf } from '../../network/http-client/body.ts';
import { withDeadline } from '../../network/http-client/deadline.ts';
import { openSender } from '../../network/http-client/sender.ts';
import { type AuthSender, type HttpClient, METHODS, VARIABLES } from '../http/client.ts';
import { accept, answers, retryAfter, statusFailure } from '../http/status.ts';
import { assemble } from '../http/url.ts';
import { checkBase, checkUrl, urlTemplate } from '../http/url-options.ts';
import { overLimit, rateGate, termsOf } from '../limits/rate.ts';
import { auth } from './http/schemes.ts';

const CHECK_TIMEOUT = 20_000;
const CHECK_LIMIT = { maxResponseSize: 16 * 1024 * 1024 };

const options = option
  .object('An HTTP service.', {
    baseUrl: urlTemplate("Put before each step's `url`.", []).refine(checkBase).optional(),
    headers: option
      .httpHeaders('Sent with each call, unless the step sets them.', VARIABLES)
      .optional(),
    auth: auth.optional(),
    tls,
    rate: option
      .object('A limit on its calls, shared by all steps and processes, as in `throttle`.', {
        limit: option.integer('How many in any span of `per`.', { minimum: 1 }),
        per: option
          .duration('The span.')
          .refine((per, { refuse }) =>
            per > 0
              ? per
              : refuse({ code: 'invalid-value', message: 'The span must be above zero.' }),
          ),
        maxWait: option.duration('The longest wait in this process.').default('1s'),
      })
      .optional(),
    answers: answers.default('anything'),
    retryAfter: retryAfter.default({}),
    connectTimeout: option.duration('If not that of `HTTP_CONNECT_TIMEOUT`.').optional(),
    check: option
      .object(
        'A request for `engine check`. It should need the credentials, and change nothing. Without it the service is not called.',
        {
          when: option
            .condition('While this is false, as when an optional key is not set, nothing is tried.')
            .default(true),
          method: option.choice('GET unless set, or POST with `json`.', METHODS).optional(),
          url: urlTemplate('The part after `baseUrl`.', []),
          headers: option.httpHeaders('More headers.').optional(),
          json: option.value('A body.').optional(),
          accept: accept.default('2xx'),
        },
      )
      .optional(),
  })
  .refine((read, place) => {
    if (read.check) checkUrl({ baseUrl: read.baseUrl, url: read.check.url, allow: [] }, place);
    return read;
  });

type ServiceOptions = Read<typeof options>;

type CheckCall = NonNullable<ServiceOptions['check']>;

const checkExchange = ({ name, now }: ConnectionContext) =>
  startExchange(name, createMessage(null, {}, now()));

async function runCheck(
  read: ServiceOptions,
  check: CheckCall,
  send: AuthSender,
  context: ConnectionContext,
) {
  const { now, signal: stop } = context;
  const exchange = checkExchange(context);
  const scope = { ...exchange, idempotencyKey: exchange.id };
  const url = assemble({ baseUrl: read.baseUrl, url: check.url, allow: [] }, scope);
  const body = check.json && writeBody('json', check.json(scope));
  const headers = {
    'user-agent': 'forgetme-engine',
    accept: 'application/json, */*;q=0.8',
    ...(body && { 'content-type': body.type }),
    ...read.headers?.(scope),
    ...check.headers?.(scope),
  };
  const method = check.method ?? (body ? 'POST' : 'GET');
  await withDeadline(CHECK_TIMEOUT, stop, async (signal) => {
    const answer = await send({ method, url, headers, body: body?.content ?? null }, signal, scope);
    const isRefused = !check.accept(answer.status);
    if (!isRefused && read.answers !== 'anything') {
      return void (await readJson(answer, CHECK_LIMIT, read.answers === 'json'));
    }
    if (!isRefused) return answer.discard();
    const response = { host: url.host, status: answer.status, body: await startOf(answer) };
    throw statusFailure(answer, read.retryAfter, now()).with({ response });
  });
}

function open(read: ServiceOptions, context: ConnectionContext): Opened<HttpClient> {
  const { rate, connectTimeout = context.network.connectTimeout } = read;
  const sender = openSender(
    { ...context, network: { ...context.network, connectTimeout } },
    read.tls,
  );
  const authenticated = read.auth?.open(sender, context);
  const send = authenticated ?? sender;
  const gate = rate && rateGate(rate, context);

  const isChecked = read.check ? read.check.when(checkExchange(context)) : authenticated?.prepare;

  async function check(): Promise<string | undefined> {
    await authenticated?.prepare?.();
    if (!read.check) return 'It gave a token. There is no `check` request to try it with.';
    await runCheck(read, read.check, send, context);
  }

  return {
    client: {
      send,
      async pace(exchange, isFurtherCall) {
        if (!gate) return;
        const refused = await gate(`connection/${context.name}`, rate, exchange, isFurtherCall);
        if (refused) throw overLimit(termsOf(rate), refused);
      },
    },
    check: isChecked ? check : undefined,
    whyUnchecked:
      read.check &&
      'Its check does not apply with these settings, as when an optional key is not set.',
  };
}

export default defineConnection({
  name: 'http',
  options,
  details: `For the \`http\` step. A service that is down costs its messages attempts, and opens the \
step's circuit. After a redirect to another origin, nothing of the connection is sent.

An OAuth 2 token is shared by all calls, and renewed shortly before it expires. A call that gets \
401 is made once more with a new token, and so is one that gets 403 if its token stated no life. \
A token whose life is 0 serves only the calls that waited for it. A failure to get a token is transient. With \`refreshToken\`, \
processes take turns and share the result, and setting a new value starts afresh. In \
\`engine test\` no token is asked for, and calls carry \`test-token\`.`,
  example: `
crm:
  type: http
  baseUrl: https://crm.example/v2
  auth:
    type: oauth2
    tokenUrl: https://crm.example/oauth/token
    clientId: \${CRM_ID}
    clientSecret: \${CRM_SECRET}
  rate: { limit: 100, per: 10s }
  check: { url: /me }`,
  open,
  standIn: open,
  stores: (read) => read.auth?.stores ?? false,
});
