import type { Value, ValueMap } from '../core/value.ts';
import type { BodyFormat } from '../formats/body.ts';
import type { Option } from '../language/options/option.ts';
import type { Reply, Request } from '../network/http-server/route.ts';
import type { SourceContext } from './source.ts';
import type { Documented } from './step.ts';

/** What a guard says of a request before its body is read. */
export interface Admission {
  /** Answers at once: a refusal, a handshake or a redirect. The flow does not run. */
  readonly reply?: Reply;
  /** Why it is refused, for the log and for `engine test`. The caller is not told. */
  readonly reason?: string;
  /** The message's first headers. */
  readonly headers?: ValueMap;
  /** Seen by expressions as `request.session`. */
  readonly session?: Value;
  /** In place of the source's `accept`. A body is then required. */
  readonly accept?: readonly BodyFormat[];
  readonly charset?: string;
  readonly xmlLists?: readonly string[];
  /** The status that makes this caller try again, in place of 503. */
  readonly retryStatus?: number;
  /** Judges the body's bytes before they are parsed. Throws a failure with `respondWith`. */
  verifyBytes?(body: Buffer): void;
  /** Judges the parsed body. Throws a failure with `respondWith`. */
  verifyPayload?(payload: Value): void;
}

export const REFUSED = 'A guard refused a request';

export type Guard = (request: Request) => Admission | Promise<Admission>;

/** One `type` of an HTTP source's `auth`. */
export interface GuardDeclaration<Options = unknown> extends Documented {
  readonly options: Option<Options>;
  build(options: Options, context: SourceContext): Guard;
}

export function defineGuard<Options>(declaration: GuardDeclaration<Options>): GuardDeclaration {
  return declaration;
}
