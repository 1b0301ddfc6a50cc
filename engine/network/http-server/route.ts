import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';

export type Request = FastifyRequest;

/** What an RFC 9457 document says. */
export interface Problem {
  readonly status: number;
  readonly title: string;
  readonly detail: string;
}

export interface Reply {
  readonly status: number;
  /** Names in lower case. */
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  readonly body?: string | Buffer | Readable;
  /** Set if that is what the body holds. */
  readonly problem?: Problem;
}

export interface Route {
  readonly methods: readonly string[];
  /** With `:name` for a parameter, and `*` at the end for the rest. */
  readonly path: string;
  /** The body is still unread, in `request.raw`. Never rejects. */
  handle(request: Request): Promise<Reply>;
}

/** Shows browsers the problems at and under a path. */
export interface ErrorPage {
  readonly path: string;
  /** Gives nothing if the document is to be sent after all. Never rejects. */
  draw(request: Request, problem: Problem): Promise<Reply | undefined>;
}

export type Served = Route | ErrorPage;
