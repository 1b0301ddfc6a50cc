import { endOfTurn } from '../../../core/batcher.ts';
import { Failure, toFailure } from '../../../core/failure.ts';
import { createMessage, type Message } from '../../../core/message.ts';
import {
  type Body,
  type BodyFormat,
  type BodyOptions,
  type BodyType,
  bodyType,
  parseBody,
} from '../../../formats/body.ts';
import { type Admission, describeRequest, REFUSED } from '../../../kit/guard.ts';
import type { Arrival, SourceContext } from '../../../kit/source.ts';
import { RequestMemory, RouteMemory } from '../../../network/http-server/memory.ts';
import type { BodyLimits } from '../../../network/http-server/receive.ts';
import { hasBody, receive, receiveStream } from '../../../network/http-server/receive.ts';
import { failureReply } from '../../../network/http-server/reply.ts';
import type { Reply, Request, Route } from '../../../network/http-server/route.ts';
import { buildCallerPolicy, type CallerPolicy, type CallerPolicyOptions } from './caller-policy.ts';
import type { RequestOutcome } from './idempotency.ts';

const NO_CONTENT: Reply = { status: 204 };
const NO_BODY: Body = { payload: null };
const NO_BYTES = Buffer.alloc(0);
const emptyBody = new Failure('malformed', 'The body is empty.', { respondWith: 400 });
const unverifiable = new Failure(
  'internal',
  'The guard checks the body, which this route leaves unread. Remove `stream`, or use another guard.',
);
const OPEN: Admission = {};

interface HandlerOptions extends BodyLimits, BodyOptions, CallerPolicyOptions {
  readonly headers?: Reply['headers'];
  readonly accept: readonly BodyFormat[];
  readonly stream: boolean;
}

/** Runs the flow for a request. `otherwise` answers it if the flow sets no reply. */
export function buildHandler(
  read: HandlerOptions,
  context: SourceContext,
  otherwise?: Route['handle'],
) {
  const { flowName: flow, deliver, log, now, meters, databaseNow } = context;
  const streak = meters.streak('route', flow);
  const guard = read.auth?.declaration.build(read.auth.options, context);
  const policyFor = buildCallerPolicy(read, context);
  const routeMemory = new RouteMemory();
  const counters = new Map<number, { value: number }>();

  /** The last `Content-Type` is remembered, since a route's callers mostly send the same one. */
  let last: { header?: string; accept: readonly BodyFormat[]; type: BodyType } | undefined;

  function typeOf(header: string | undefined, accept: readonly BodyFormat[]): BodyType {
    if (last?.accept !== accept || last.header !== header)
      last = { header, accept, type: bodyType(header, accept) };
    return last.type;
  }

  function counted(reply: Reply, id: string): Reply {
    const { status, headers, body, problem } = reply;
    let counter = counters.get(status);
    if (!counter) {
      counter = meters.counter('http_responses', 'HTTP replies.', { flow, status: String(status) });
      counters.set(status, counter);
    }
    counter.value++;
    return { status, body, problem, headers: { ...read.headers, ...headers, 'x-message-id': id } };
  }

  function noteFailure(failure: Failure, id: string | undefined): void {
    const { code, origin, message: error } = failure;
    // Callers' mistakes and outages would flood the log. An outage is logged where it is found.
    const quiet = failure.kind === 'deferred' || (failure.respondWith ?? 500) < 500;
    if (!quiet || code === 'overloaded') streak.failed(error, databaseNow());
    const place = origin && { flow: origin.flow, step: origin.step, source: origin.source };
    log[quiet ? 'debug' : 'error']({ id, flow, ...place, code, error }, 'A request failed');
  }

  function failed(error: unknown, id: string, { retryStatus }: Admission): RequestOutcome {
    const failure = toFailure(error);
    noteFailure(failure, id);
    const reply = failureReply(failure, retryStatus);
    return { id, reply, invitesRetry: failure.kind !== 'permanent' };
  }

  async function run(
    request: Request,
    admission: Admission,
    message: Message,
    arrival: Arrival,
  ): Promise<RequestOutcome> {
    try {
      const delivery = await deliver(message, arrival);
      const reply = delivery.reply ?? (otherwise ? await otherwise(request) : NO_CONTENT);
      if (reply.status < 500) streak.succeeded();
      else streak.failed(`The flow answers with ${reply.status}.`, databaseNow());
      return { id: message.id, reply };
    } catch (error) {
      return failed(error, message.id, admission);
    }
  }

  async function readBody(request: Request, admission: Admission, memory: RequestMemory) {
    let body = NO_BODY;
    if (!read.stream && (admission.accept || hasBody(request.raw))) {
      const type = typeOf(request.headers['content-type'], admission.accept ?? read.accept);
      const bytes = await receive(request.raw, read, memory);
      const verifying = admission.verifyBytes?.(bytes);
      if (verifying) await verifying;
      if (admission.accept && bytes.length === 0) throw emptyBody;
      const turn = memory.turn();
      if (turn) await turn;
      const { charset = read.charset, xmlLists = read.xmlLists } = admission;
      body = await parseBody(bytes, type, { maxDepth: read.maxDepth, charset, xmlLists });
    } else if (admission.verifyBytes) {
      if (hasBody(request.raw)) throw unverifiable;
      await admission.verifyBytes(NO_BYTES);
    }
    const verifying = admission.verifyPayload?.(body.payload);
    if (verifying) await verifying;
    return body;
  }

  return async (request: Request): Promise<Reply> => {
    let admission = OPEN;
    const memory = new RequestMemory(routeMemory);
    let id: string | undefined;
    // A request that is turned away never becomes a message, but can be found in the log.
    const anyId = () => (id ??= createMessage(null, {}, now()).id);
    let policy: CallerPolicy | undefined;
    let outcome: RequestOutcome;
    try {
      memory.enter();
      await endOfTurn();
      if (guard) admission = await guard(request);
      if (admission.reason) log.debug({ id: anyId(), flow, reason: admission.reason }, REFUSED);
      if (admission.reply) return counted(admission.reply, anyId());

      // Where the guard has yet to check the body, the caller is not known until it has.
      if (!admission.verifyBytes && !admission.verifyPayload)
        policy = policyFor?.(request, admission);
      const body = await readBody(request, admission, memory);
      policy ??= policyFor?.(request, admission);

      const message = createMessage(body.payload, admission.headers ?? {}, now());
      id = message.id;
      const stream = read.stream ? receiveStream(request.raw, read, memory) : undefined;
      const start = (onWrite?: () => void) =>
        run(request, admission, message, {
          json: body.json,
          request: describeRequest(request, admission),
          traceparent: request.headers.traceparent as string | undefined,
          stream,
          onWrite,
        });
      outcome = await (policy ? policy.apply(message, start) : start());
    } catch (error) {
      outcome = failed(error, anyId(), admission);
    } finally {
      memory.leave();
    }
    const { reply } = outcome;
    return counted(policy?.allowance ? await policy.allowance.report(reply) : reply, outcome.id);
  };
}
