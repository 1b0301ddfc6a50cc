import { endOfTurn } from '../../core/batcher.ts';
import { type Failure, toFailure } from '../../core/failure.ts';
import { createMessage } from '../../core/message.ts';
import type { ValueMap } from '../../core/value.ts';
import { type Body, bodyFormats, bodyType, parseBody } from '../../formats/body.ts';
import type { Admission } from '../../kit/guard.ts';
import * as option from '../../kit/options.ts';
import { defineSource, type SourceContext } from '../../kit/source.ts';
import type { Read } from '../../language/options/option.ts';
import { child } from '../../language/yaml/node.ts';
import { Allowance, Intake } from '../../platform/http-server/intake.ts';
import { hasBody, receive, receiveStream } from '../../platform/http-server/receive.ts';
import { failureReply } from '../../platform/http-server/reply.ts';
import type { Reply, Request } from '../../platform/http-server/route.ts';
import { builtInGuards } from '../guards/index.ts';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
const PATH = /^(\/(:[A-Za-z_]\w*|[\w.~@+=,-]+))*\/?$/;
const NO_CONTENT: Reply = { status: 204 };
const NO_BODY: Body = { payload: null };
const OPEN: Admission = {};

const path = option
  .text('The path, with `:name` for a parameter.')
  .refine((written, { refuse }) => {
    if (written.startsWith('/') && PATH.test(written)) return written;
    return refuse({
      code: 'invalid-value',
      message: 'This is not a path that a request can have.',
      remedy: 'Start with `/`, leave out the query, and write a parameter as `/orders/:id`.',
    });
  });

const guards = builtInGuards.map(
  (guard) =>
    [
      guard.name,
      guard.options.refine((read) => (context: SourceContext) => guard.build(read, context)),
    ] as const,
);

const options = option
  .object('Serves an HTTP route. The body becomes the payload.', {
    method: option.oneOrMore(option.choice('The method.', METHODS)),
    path,
    auth: option
      .variant('Who may call. Decided before the body is read.', Object.fromEntries(guards))
      .optional(),
    accept: option
      .oneOrMore(option.choice('The formats of body taken. Any other gets 415.', bodyFormats))
      .default('json'),
    stream: option.boolean('Leaves the body unread, for a step that streams it.').default(false),
    maxBodySize: option.size('A larger body gets 413, also once decompressed.').default('2MiB'),
    maxDepth: option
      .integer('A body nested deeper gets 400.', { minimum: 1, maximum: 512 })
      .default(128),
    bodyTimeout: option
      .duration('A slower body gets 408. A streamed one may pause this long.')
      .default('30s'),
  })
  .refine((read, place) => {
    if (read.stream) option.exclude('stream', ['accept', 'maxDepth'], place);
    const at = (child(place.node, 'path') ?? place.node).at;
    for (const method of read.method)
      place.reader.link({ kind: 'serves', method, path: read.path }, at);
    return read;
  });

function buildHandler(read: Read<typeof options>, context: SourceContext) {
  const { flowName: flow, deliver, log, now, meters } = context;
  const guard = read.auth?.(context);
  const intake = new Intake();
  const counters = new Map<number, { value: number }>();

  function counted(reply: Reply): Reply {
    const { status } = reply;
    const counter =
      counters.get(status) ??
      meters.counter('http_responses', 'HTTP replies.', { flow, status: String(status) });
    counters.set(status, counter);
    counter.value++;
    return reply;
  }

  function logFailure(failure: Failure, id: string | undefined): void {
    const { code, origin, message: error } = failure;
    // A caller's mistake and an outage come in floods, and the outage is logged where it is found.
    const quiet = failure.kind === 'deferred' || (failure.respondWith ?? 500) < 500;
    log[quiet ? 'debug' : 'error']({ id, flow, ...origin, code, error }, 'A request failed');
  }

  return async (request: Request): Promise<Reply> => {
    let admission = OPEN;
    const allowance = new Allowance(intake);
    let id: string | undefined;
    try {
      allowance.enter();
      await endOfTurn();
      if (guard) admission = await guard(request);
      if (admission.reply) return counted(admission.reply);

      let body = NO_BODY;
      if (!read.stream && (admission.accept || hasBody(request.raw) || declaresJson(request))) {
        const type = bodyType(request.headers['content-type'], admission.accept ?? read.accept);
        const bytes = await receive(request.raw, read, allowance);
        admission.verifyBytes?.(bytes);
        const turn = allowance.turn();
        if (turn) await turn;
        body = await parseBody(bytes, type, read.maxDepth);
      }
      admission.verifyPayload?.(body.payload);

      const message = createMessage(body.payload, admission.headers ?? {}, now());
      id = message.id;
      const { reply } = await deliver(message, {
        json: body.json,
        request: describeRequest(request, admission),
        traceparent: request.headers.traceparent as string | undefined,
        stream: read.stream ? receiveStream(request.raw, read, allowance) : undefined,
      });
      return counted(reply ?? NO_CONTENT);
    } catch (error) {
      const failure = toFailure(error);
      logFailure(failure, id);
      return counted(failureReply(failure, admission.retryStatus));
    } finally {
      allowance.leave();
    }
  };
}

/** An empty body is not well-formed JSON. Clients that label every GET so are forgiven. */
function declaresJson({ method, headers }: Request): boolean {
  return method.startsWith('P') && /json/i.test(headers['content-type'] ?? '');
}

/** Some proxies add the client's port, with which every connection would seem another client. */
function bareAddress(ip: string): string {
  const [, v4, v6] = /^(?:(?:::ffff:)?([\d.]+)|\[(.*)\])(?::\d+)?$/i.exec(ip) ?? [];
  return v4 ?? v6 ?? ip;
}

function describeRequest(request: Request, { session = null }: Admission): ValueMap {
  const { method, url, params, query, headers, ip } = request;
  const end = url.indexOf('?');
  const path = end < 0 ? url : url.slice(0, end);
  // The router's own objects are of no class that expressions know.
  const copy = (map: unknown) => ({ ...(map as ValueMap) });
  return {
    method,
    path,
    params: copy(params),
    query: copy(query),
    headers: headers as ValueMap,
    ip: ip?.includes(':') ? bareAddress(ip) : ip,
    session,
  };
}

export default defineSource({
  name: 'http',
  options,
  details:
    'Expressions see `request.method`, `.path`, `.params`, `.query`, `.headers` and `.ip`. ' +
    'None of them is stored or queued unless a step copies it into the message. ' +
    'The reply is sent when the whole flow has finished: that of `respond`, or else 204. ' +
    'A transient failure gives 503 with `Retry-After`, as does a request that would make more ' +
    'than 10,000 unanswered ones, or whose body finds no room in memory. Errors are RFC 9457 ' +
    'problem documents.\n\nA body may be compressed with gzip, deflate or br. It is read as UTF-8 unless ' +
    'it has a byte-order mark, is UTF-16 or declares a charset. Any `+json` type is JSON. ' +
    'The headers must arrive within 10 s and take at most 16 KiB. `request.ip` is taken from ' +
    '`X-Forwarded-For` only as far as `TRUSTED_PROXIES` allows.',
  example: 'http: { method: POST, path: /orders/:region }',
  build: (read, context) => ({
    routes: [{ methods: read.method, path: read.path, handle: buildHandler(read, context) }],
  }),
});
