import type { Readable } from 'node:stream';
import type { FastifyRequest } from 'fastify';

export type Request = FastifyRequest;

export interface Reply {
  readonly status: number;
  /** Names in lower case. */
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  readonly body?: string | Buffer | Readable;
}

export interface Route {
  readonly methods: readonly string[];
  /** With `:name` for a parameter. */
  readonly path: string;
  /** The body is still unread, in `request.raw`. Never rejects. */
  handle(request: Request): Promise<Reply>;
}
