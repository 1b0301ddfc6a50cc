import type { Value } from '../../core/value.ts';
import type { Deadline } from './deadline.ts';

/** An outbound request. Its header names are in lower case. */
export interface HttpCall {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer | null;
  /** The call fails if its host has an address that is not public. */
  readonly onlyPublic?: boolean;
}

export interface Answer {
  readonly status: number;
  /** A repeated header is joined with commas, except `set-cookie`, which is a list. */
  readonly headers: Readonly<Record<string, Value>>;
  /** Reads the body as it was sent, and fails as `too-large` once it passes the limit. */
  read(limit: number): Promise<Buffer>;
  /** In place of `read`, gives about `limit` bytes of the start, or as many as arrive. */
  peek(limit: number): Promise<Buffer>;
  /** In place of `read`, drops the body so that the connection can be used again. */
  discard(): Promise<void>;
}

/** Sends one request and gives its answer. It follows no redirect. */
export type HttpSender = (call: HttpCall, signal: Deadline) => Promise<Answer>;

export function headerOf({ headers }: Answer, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' ? value : undefined;
}
