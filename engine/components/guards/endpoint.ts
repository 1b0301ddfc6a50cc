import { Failure } from '../../core/failure.ts';
import type { Value } from '../../core/value.ts';
import { type Admission, defineGuard } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import type { Webhook } from '../../kit/provider.ts';
import type { SourceContext } from '../../kit/source.ts';
import { didYouMean } from '../../language/yaml/advice.ts';
import { where } from '../../language/yaml/format.ts';
import { child, plain } from '../../language/yaml/node.ts';
import { problemReply } from '../../network/http-server/reply.ts';
import type { Reply, Request } from '../../network/http-server/route.ts';
import { createEndpointCache } from '../../storage/state/endpoint-cache.ts';
import { openLastWebhooks } from '../../storage/state/last-webhooks.ts';
import { defaultParams } from '../providers/endpoint-route.ts';

const NOT_FOUND = problemReply(404, 'There is nothing here.');
const WARNING_INTERVAL = 60_000;

function parameter(description: string, fallback: string) {
  return option
    .verbatim(description)
    .refine(({ value: name }, { reader, refuse }) => {
      const node = child(child(child(reader.component.node, 'from'), 'http'), 'path');
      const path = node ? String(plain(node)) : '';
      const names = path.match(/(?<=\/:)\w+/g) ?? [];
      if (!node || path.includes('${') || names.some((each) => each === name)) return name;
      return refuse({
        code: 'invalid-value',
        message: `The path has no \`:${name}\`, so every request would get 404.`,
        remedy: names.length < 2 ? 'End it in `/:id/:key`.' : didYouMean(name, names, 'parameters'),
      });
    })
    .default(fallback);
}

function handshake({ query }: Request, challenge: string | undefined): Reply {
  const echo = challenge && query[challenge];
  const headers = {
    'content-type': 'text/plain; charset=utf-8',
    'x-content-type-options': 'nosniff',
  };
  return { status: 200, headers, body: typeof echo === 'string' ? echo : '' };
}

/** Builds the check of a provider's signatures. If no key is set, it warns and gives none. */
function signatureCheck(provider: string, { signatures }: Webhook, context: SourceContext) {
  const { log, meters, now, publicUrl } = context;
  const checks = signatures.flatMap(({ verify }) => verify ?? []);
  const [first] = signatures;
  if (first && checks.length === 0) {
    log.warn(
      { code: 'unsigned-webhook', provider, source: where(first.at) },
      `Webhooks from ${provider} are taken unsigned. Set ${first.variable ?? 'its secret'} to have them checked.`,
    );
  }
  if (checks.length === 0) return undefined;

  const refusals = meters.counter('provider_bad_signatures', 'Webhooks given 401.', { provider });
  const marks = context.shared(openLastWebhooks);
  let quietUntil = 0;
  return ({ method, url, headers }: Request, body: Buffer): void => {
    const request = { method, url: publicUrl() + url, headers, body, now: now() };
    const reasons = checks.map((verify) => verify(request));
    const [reason] = reasons;
    if (reason === undefined || reasons.includes(undefined)) return;
    refusals.value++;
    marks.mark(provider, 'refused');
    // The caller has the endpoint's key, so this is more often a wrong secret than a forgery.
    if (request.now >= quietUntil) {
      quietUntil = request.now + WARNING_INTERVAL;
      log.warn({ provider, error: reason }, 'A webhook was refused');
    }
    throw new Failure('unauthorized', reason, { respondWith: 401 });
  };
}

function providerGuard(provider: string, webhook: Webhook, context: SourceContext) {
  const { accept, charset, xmlLists, retryStatus, challenge } = webhook;
  const check = signatureCheck(provider, webhook, context);
  const signed = check !== undefined;
  const marks = context.shared(openLastWebhooks);
  const verifyPayload = () => marks.mark(provider, 'accepted');
  return (request: Request): Admission => {
    if (request.method === 'GET' || request.method === 'HEAD') {
      return { reply: handshake(request, challenge) };
    }
    const headers: Record<string, Value> = {};
    for (const name of webhook.headers) {
      const value = request.headers[name];
      if (value !== undefined) headers[name] = value;
    }
    headers.provider = provider;
    headers.signed = signed;
    return {
      headers,
      accept,
      charset,
      xmlLists,
      retryStatus,
      verifyPayload,
      verifyBytes: check && ((body) => check(request, body)),
    };
  };
}

export default defineGuard({
  name: 'endpoint',
  options: option.object("Admits a provider's webhooks at an endpoint from `engine endpoints`.", {
    idParam: parameter("The path parameter with the endpoint's id.", defaultParams.idParam),
    keyParam: parameter('The path parameter with its key.', defaultParams.keyParam),
  }),
  details:
    'An unknown id, a wrong key and an inactive provider get the same 404, and a bad signature ' +
    'gets 401. `GET` and `HEAD` are handshakes: they get 200, and the flow does not run. The ' +
    'message has `headers.provider`, `headers.signed` and the headers that its mappings read.\n\n' +
    'The first bad signature in each minute is logged with its reason. Each process rereads the ' +
    'endpoints every two seconds. While the database is down it serves on from up to 10,000 that ' +
    'it has read, and answers any other address with 503, because that may be a new one.',
  example: 'auth: { type: endpoint, idParam: id, keyParam: key }',
  build({ idParam, keyParam }, context) {
    const endpoints = context.shared(createEndpointCache);
    const guards = new Map<string | undefined, (request: Request) => Admission>();
    for (const { name, active, webhook } of context.providers.values()) {
      if (active && webhook) guards.set(name, providerGuard(name, webhook, context));
    }
    const admit = (provider: string | undefined, request: Request) =>
      guards.get(provider)?.(request) ?? {
        reply: NOT_FOUND,
        reason: provider
          ? `The provider \`${provider}\` is not active.`
          : 'No endpoint has this id and key.',
      };

    return (request) => {
      const { params } = request;
      const provider = endpoints.providerOf(params[idParam] ?? '', params[keyParam] ?? '');
      return provider instanceof Promise
        ? provider.then((found) => admit(found, request))
        : admit(provider, request);
    };
  },
});
