import { hash } from 'node:crypto';
import { Failure, toFailure } from '../../../core/failure.ts';
import { deriveId } from '../../../core/message.ts';
import { maskSecrets } from '../../../core/scrub.ts';
import type { Value } from '../../../core/value.ts';
import { canonicalJson } from '../../../formats/json/json.ts';
import { type Exchange, idempotencyKey } from '../../../kit/exchange.ts';
import type { StepContext } from '../../../kit/step.ts';
import { toText } from '../../../language/expression/template.ts';
import {
  formatOfAnswer,
  mediaTypeOf,
  notingStart,
  readAnswer,
  readJson,
  START_LENGTH,
  startOf,
} from '../../../network/http-client/body.ts';
import { createBreaker } from '../../../network/http-client/breaker.ts';
import type { Answer, HttpCall } from '../../../network/http-client/call.ts';
import { type Deadline, withDeadline } from '../../../network/http-client/deadline.ts';
import { redirected } from '../../../network/http-client/redirects.ts';
import { openSender } from '../../../network/http-client/sender.ts';
import type { CallScope, HttpClient } from '../../http/client.ts';
import { statusFailure } from '../../http/status.ts';
import { nextPageUrl } from '../../http/url.ts';
import type { Pointer } from './paginate.ts';
import { type HttpOptions, prepare } from './request.ts';

/** The usual answer to a write that has been done, which sends the caller on to its result. */
const SEE_OTHER = 303;

interface Response extends Pick<Answer, 'status' | 'headers'> {
  /** The body is null if the step has no use for it. */
  readonly body: Value;
  /** The URL that answered, after any redirects. */
  readonly url: URL;
  /** Whether the body is a page that was read as XML. */
  readonly isXml: boolean;
}

interface PageRequest extends Pointer {
  readonly number: number;
  /** The URL of the previous page, against which a relative link is resolved. */
  readonly from?: URL;
}

/** Computes `idempotencyKey` only if it is read, because it is a hash of the whole message. */
class LazyKeyScope {
  readonly #make: () => string;

  constructor(make: () => string) {
    this.#make = make;
  }

  get idempotencyKey(): string {
    return this.#make();
  }
}

/** Builds the function that makes an `http` step's call, or its call for one page. */
export function callerOf(read: HttpOptions, context: StepContext) {
  const { origin, now, signal: stop } = context;
  const sender = context.shared(openSender);
  const client = read.connection && context.connection<HttpClient>(read.connection);
  const breaker = createBreaker(read.circuitBreaker, now);
  const streak = read.connection && context.meters.streak('connection', read.connection.name);
  const wantsBody = Boolean(read.into ?? read.paginate ?? read.failWhen);
  const mayPageXml = read.paginate !== undefined && read.answers === 'anything';
  const format = read.answers === 'anything' ? (read.responseFormat ?? null) : 'json';

  function circuitOf({ url }: HttpCall, exchange: Exchange): string {
    const { key } = read.circuitBreaker;
    return key ? hash('sha256', canonicalJson([url.origin, key(exchange)])) : url.origin;
  }

  async function follow(
    first: HttpCall,
    signal: Deadline,
    scope: CallScope,
    onAccepted: () => void,
  ): Promise<[Answer, URL]> {
    let [call, send] = [first, client?.send ?? sender];
    for (let left = read.maxRedirects; ; left--) {
      const answer = await send(call, signal, scope);
      if (answer.status === SEE_OTHER || read.accept(answer.status)) onAccepted();
      const next = left > 0 && !read.accept(answer.status) && redirected(call, answer);
      if (!next) return [answer, call.url];
      await answer.discard();
      if (next.url.origin !== call.url.origin) send = sender;
      call = next;
    }
  }

  async function readResponse([answer, url]: [Answer, URL], exchange: Exchange): Promise<Response> {
    const { status, headers } = answer;
    exchange.headers = { ...exchange.headers, httpStatus: status };
    if (!read.accept(status)) {
      const response = { host: url.host, status, body: await startOf(answer) };
      throw statusFailure(answer, read.retryAfter, now()).with({ response });
    }
    const isXml = mayPageXml && formatOfAnswer(mediaTypeOf(answer), read) === 'xml';
    return { status, headers, url, isXml, body: await bodyOf(answer) };
  }

  async function bodyOf(answer: Answer): Promise<Value> {
    if (read.answers !== 'anything') return readJson(answer, read, read.answers === 'json');
    if (wantsBody) return readAnswer(answer, read);
    await answer.discard();
    return null;
  }

  function applyFailWhen({ status, headers, body, url }: Response, exchange: Exchange): void {
    if (!read.failWhen) return;
    const answer = { status, headers, body };
    const scope = { ...exchange, answer };
    if (!read.failWhen(scope)) return;
    const response = { host: url.host, status, body: toText(body).slice(0, START_LENGTH) };
    const cause = `The answer was ${status}, and \`failWhen\` holds for it.`;
    throw new Failure('http-answer', cause, { status, response, answer });
  }

  function recordCall(
    { recording, calls }: Exchange,
    { method, url }: HttpCall,
    answer?: Pick<Response, 'status' | 'body'> & Partial<Response>,
  ): void {
    const { status = null, body = null } = answer ?? {};
    const host = read.allow.includes('anyHost') ? null : url.host;
    const headers = (wantsBody && answer?.headers) || null;
    if (!recording && !calls) return;
    const details = { method, path: url.pathname, status, body, headers, format };
    recording?.call({ host, status }, details);
    // An error page may quote the key that was sent.
    calls?.push(typeof body === 'string' ? { ...details, body: maskSecrets(body) } : details);
  }

  /** A service that refuses one call, or asks for a pause, is up. */
  function noteFailedCall({ kind, status, message }: Failure): void {
    if (kind === 'transient' && status !== 429) streak?.failed(message, context.databaseNow());
    else if (status !== undefined) streak?.succeeded();
  }

  return async (exchange: Exchange, page?: PageRequest): Promise<Response> => {
    let host = '';
    let unrecorded: HttpCall | undefined;
    /** This stands in for an answer that turns out to be unreadable. */
    let start: Pick<Response, 'status' | 'body'> | undefined;
    // Once the service has accepted a write, a failure to read its answer does not take it back.
    let unanswered: true | undefined;
    function onAccepted(): void {
      unanswered = true;
    }
    try {
      const keyed = new LazyKeyScope(() => {
        const key = idempotencyKey(exchange, origin);
        return page ? deriveId(key, `page ${page.number}`) : key;
      });
      const scope = Object.assign(keyed, exchange);
      const url =
        page?.link !== undefined && page.from
          ? nextPageUrl(page.link, page.from, read, scope)
          : undefined;
      const made = prepare(read, scope, exchange.traceparent, { url, parameter: page?.parameter });
      const call = read.auth?.sign?.(made, scope, now()) ?? made;
      if (!read.allow.includes('anyHost')) host = ` at ${call.url.host}`;
      const circuit = circuitOf(call, exchange);
      // A call that is held back must not use up the rate that the connection's other calls need.
      breaker.refuseIfOpen(circuit);
      await client?.pace(exchange, (page?.number ?? 1) > 1);
      unrecorded = call;
      const response = await breaker.run(circuit, () =>
        withDeadline(read.timeout, stop, async (signal) => {
          const [answer, from] = await follow(call, signal, scope, onAccepted);
          if (!exchange.calls) return readResponse([answer, from], exchange);
          const noting = notingStart(answer, (body) => {
            start = { status: answer.status, body };
          });
          return readResponse([noting, from], exchange);
        }),
      );
      streak?.succeeded();
      recordCall(exchange, call, response);
      unrecorded = undefined;
      unanswered = undefined;
      applyFailWhen(response, exchange);
      return response;
    } catch (error) {
      const failure = toFailure(error);
      if (unrecorded && failure.code !== 'circuit-open') {
        recordCall(exchange, unrecorded, failure.response ?? start);
        noteFailedCall(failure);
      }
      const call = `${read.method} ${read.url.written}${host}${page ? `, for page ${page.number}` : ''}`;
      throw failure.with(
        unanswered ? { unanswered } : {},
        `${failure.message} The call was ${call}.`,
      );
    }
  };
}
