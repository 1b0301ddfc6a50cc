import type { Value } from '../../core/value.ts';
import type { Deadline } from './deadline.ts';

/** Header names are in lower case. */
export interface HttpCall {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | Buffer | null;
}

export interface Answer {
  readonly status: number;
  /** A repeated header is joined with commas, but for `set-cookie`, which is a list. */
  readonly headers: Readonly<Record<string, Value>>;
  /** The body as sent. Fails as `too-large` once it passes the limit. */
  read(limit: number): Promise<Buffer>;
  /** In place of `read`: about so much of its start, or what came before it broke off. */
  peek(limit: number): Promise<Buffer>;
  /** In place of `read`. */
  discard(): Promise<void>;
}

/** One request and its answer, with no redirect followed. */
export type HttpSender = (call: HttpCall, signal: Deadline) => Promise<Answer>;

export function headerOf({ headers }: Answer, name: string): string | undefined {
  const value = headers[name];
  return typeof value === 'string' ? value : undefined;
}
