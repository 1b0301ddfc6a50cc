import type { Value, ValueMap } from '../core/value.ts';
import type { BodyFormat } from '../formats/body.ts';
import type { Option } from '../language/options/option.ts';
import type { Reply, Request } from '../network/http-server/route.ts';
import type { Done } from './exchange.ts';
import type { SourceContext } from './source.ts';
import type { Documented } from './step.ts';

/** What a guard decides about a request before its body is read. An empty one admits it. */
export interface Admission {
  /** A refusal, a handshake or a redirect. It is sent at once, and the flow does not run. */
  readonly reply?: Reply;
  /** Why the request is refused, for the log and for `engine test`. The caller is not told. */
  readonly reason?: string;
  /** The headers with which the message starts. */
  readonly headers?: ValueMap;
  /** Expressions see this as `request.session`. */
  readonly session?: Value;
  /** This replaces the source's `accept`, and a body is then required. */
  readonly accept?: readonly BodyFormat[];
  readonly charset?: string;
  readonly xmlLists?: readonly string[];
  /** The status that makes this caller try again, in place of 503. */
  readonly retryStatus?: number;
  /** Checks the body before it is parsed. To refuse it, throw a failure with `respondWith`. */
  verifyBytes?(body: Buffer): Done;
  /** Checks the parsed body. To refuse it, throw a failure with `respondWith`. */
  verifyPayload?(payload: Value): Done;
}

export const REFUSED = 'A guard refused a request';

export type Guard = (request: Request) => Admission | Promise<Admission>;

/** One `type` of the `auth` of an `http` or `static` source. */
export interface GuardDeclaration<Options = unknown> extends Documented {
  readonly declares: 'guard';
  readonly options: Option<Options>;
  /** Names the caller of a request that it has admitted, for `quota` and `idempotency`. */
  callerOf?(options: Options, request: Request): string;
  build(options: Options, context: SourceContext): Guard;
}

export function defineGuard<Options>(
  declaration: Omit<GuardDeclaration<Options>, 'declares'>,
): GuardDeclaration {
  return { ...declaration, declares: 'guard' };
}

/** Some proxies add the client's port, with which every connection would seem another client. */
function bareAddress(ip: string): string {
  const [, v4, v6] = /^(?:(?:::ffff:)?([\d.]+)|\[(.*)\])(?::\d+)?$/i.exec(ip) ?? [];
  return v4 ?? v6 ?? ip;
}

/** Gives what expressions see as `request`. */
export function describeRequest(request: Request, { session = null }: Admission = {}): ValueMap {
  const { method, url, params, query, headers, ip } = request;
  const end = url.indexOf('?');
  const path = end < 0 ? url : url.slice(0, end);
  // The router's objects have a prototype that expressions do not accept for a map.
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
