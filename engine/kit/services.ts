import type { Failure } from '../core/failure.ts';
import type { Logger } from '../core/logger.ts';
import type { Meters } from '../core/meters.ts';
import type { Value, ValueMap } from '../core/value.ts';
import type { Graph } from '../graph/graph.ts';
import type { Database } from '../platform/database/contract/database.ts';
import type { Keyring } from '../platform/keys/keyring.ts';
import type { Transport } from '../platform/queues/contract/transport.ts';
import type { Done, Exchange, Handler } from './exchange.ts';

export interface Span {
  readonly traceparent: string;
  end(failure?: Failure): void;
}

export interface Tracer {
  start(name: string, kind: 'flow' | 'step', exchange: Exchange): Span;
}

/** What a process holds for its whole life, whichever graph it runs. */
export interface Resources {
  readonly database: Database;
  readonly transport: Transport;
  readonly keyring: Keyring;
  readonly log: Logger;
  readonly meters: Meters;
  readonly tracer?: Tracer;
  /** Aborts when a stop has run out of time. A wait that it ends fails as `stopping`. */
  readonly signal: AbortSignal;
  /** Milliseconds since 1970. */
  now(): number;
  /** Without a trailing slash. */
  publicUrl(): string;
  /** Admin pages and the console are behind this. */
  readonly adminToken: string;
  /** Writes a line for the person who started the engine: a result, not a log. */
  print(text: string): void;
  /**
   * Set by `engine test`. An adapter then describes its call to this function, in place of making
   * it, and takes the result as the other side's answer.
   */
  readonly standIn?: (adapter: string, call: ValueMap) => Promise<Value>;
}

/** What steps and sources are built with. */
export interface Services extends Resources {
  readonly graph: Graph;
  /** The steps of a flow, or of a provider's operation, which is named `provider/operation`. */
  flow(name: string): Handler;
  /** Resolves when the channel has the message: a queue durably, any other by handling it. */
  channel(name: string): (exchange: Exchange) => Done;
  /** Repeats background work while this graph runs, never overlapping. A failure is logged. */
  every(milliseconds: number, work: () => Promise<void>): void;
  /** Runs when this graph has drained, on a stop or a reload. */
  onStop(release: () => Done): void;
  /** One value for each `create` in this graph, such as a connection pool that steps share. */
  shared<T>(create: (services: Services) => T): T;
}
