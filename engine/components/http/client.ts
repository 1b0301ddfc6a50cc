import type { Exchange } from '../../kit/exchange.ts';
import type { Expression } from '../../language/expression/expression.ts';
import type { Read } from '../../language/options/option.ts';
import type { Answer, HttpCall } from '../../network/http-client/call.ts';
import type { Deadline } from '../../network/http-client/deadline.ts';
import type { answers, retryAfter } from './status.ts';
import type { UrlTemplate } from './url.ts';

/** The variables that a request's expressions can use, beside the message. */
export const VARIABLES = ['idempotencyKey'];

export const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

/** The options that a connection sets once for all of its steps. */
export interface ConnectionDefaults {
  readonly baseUrl: UrlTemplate | undefined;
  readonly headers: Expression<Record<string, string>> | undefined;
  readonly answers: Read<typeof answers>;
  readonly retryAfter: Read<typeof retryAfter>;
}

/** The scope of a request's expressions. */
export type CallScope = Exchange & { readonly idempotencyKey: string };

/** Sends a call with the credentials that it needs. */
export type AuthSender = (call: HttpCall, signal: Deadline, scope: CallScope) => Promise<Answer>;

export interface HttpClient {
  readonly send: AuthSender;
  /** Waits for the connection's rate limit, or fails as `throttled`. */
  pace(exchange: Exchange, isFurtherCall: boolean): Promise<void>;
}

export const withHeaders = (call: HttpCall, headers: HttpCall['headers']): HttpCall => ({
  ...call,
  headers: { ...call.headers, ...headers },
});
