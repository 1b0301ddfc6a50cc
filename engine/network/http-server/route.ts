import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';

/**
 * A request whose headers have arrived. Modules see this type, so it names none of the router's.
 */
export interface Request {
  readonly method: string;
  /** The path and the query, as the caller wrote them. */
  readonly url: string;
  /** Their names are in lower case. */
  readonly headers: IncomingHttpHeaders;
  /** The values of the route's `:name` parameters, and of its `*`. */
  readonly params: Readonly<Record<string, string | undefined>>;
  readonly query: Readonly<Record<string, string | string[] | undefined>>;
  /** This and the next two follow `X-Forwarded-` headers as far as `TRUSTED_PROXIES` allows. */
  readonly ip: string;
  readonly host: string;
  readonly protocol: string;
  /** Node's own request, from which the body can be read. */
  readonly raw: IncomingMessage;
}

/** The fields of an RFC 9457 problem document. */
export interface Problem {
  readonly status: number;
  readonly title: string;
  readonly detail: string;
  /** The code of the failure whose message is the `detail`. Only an error page sees it. */
  readonly code?: string;
}

export interface Reply {
  readonly status: number;
  /** Their names are in lower case. */
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  readonly body?: string | Buffer | Readable;
  /** This is set if the body is a problem document, so that an error page can replace it. */
  readonly problem?: Problem;
}

/** Which pages of other origins may call a route. */
export interface CorsPolicy {
  /** Each is an origin, one with `*.` for its subdomains, or `*` alone. */
  readonly origins: readonly string[];
  readonly credentials: boolean;
  /** How long a browser may remember a preflight, in milliseconds. */
  readonly maxAge: number;
}

export interface Route {
  readonly methods: readonly string[];
  /** `:name` stands for a parameter, and a `*` at the end for the rest of the path. */
  readonly path: string;
  readonly cors?: CorsPolicy;
  /** Answers a request whose body is still unread, in `request.raw`. It must not reject. */
  handle(request: Request): Promise<Reply>;
}

/** Shows browsers the problems at and under a path. */
export interface ErrorPage {
  readonly path: string;
  /** Gives the page, or nothing if the problem document is to be sent. It must not reject. */
  draw(request: Request, problem: Problem): Promise<Reply | undefined>;
}

export type Served = Route | ErrorPage;
