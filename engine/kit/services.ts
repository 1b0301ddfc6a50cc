import type { Failure } from '../core/failure.ts';
import type { Meters } from '../core/meters.ts';
import type { Network, StaffSettings } from '../core/settings.ts';
import type { Value, ValueMap } from '../core/value.ts';
import type { NamedConnection } from '../language/options/reader.ts';
import type { Transport } from '../queues/contract/transport.ts';
import type { StateContext } from '../storage/state/context.ts';
import type { Done, Exchange, Handler } from './exchange.ts';
import type { Orders } from './orders.ts';
import type { Provider } from './provider.ts';
import type { QueuePlan } from './queue.ts';

export interface Span {
  readonly traceparent: string;
  end(failure?: Failure): void;
}

export interface Tracer {
  start(name: string, kind: 'flow' | 'step', exchange: Exchange): Span;
}

/** What a process holds for its whole life, whichever graph it runs. */
export interface Resources extends Omit<StateContext, 'every' | 'onStop'> {
  readonly transport: Transport;
  readonly meters: Meters;
  readonly tracer?: Tracer;
  /** It is absent where no operator can give any, as in `engine test`. */
  readonly orders?: Orders;
  readonly network: Network;
  /** Aborts when a stop has run out of time. A wait that it ends fails as `stopping`. */
  readonly signal: AbortSignal;
  /** The URL has no trailing slash. */
  publicUrl(): string;
  /** Admin pages and the console are behind this. */
  readonly adminToken: string;
  /** It is absent where nobody can sign in. */
  readonly staff?: StaffSettings;
  /** Writes a line for the person who started the engine: a result, not a log. */
  print(text: string): void;
  /**
   * Set by `engine test`. An adapter then describes its call to this function, in place of making
   * it, and takes the result as the other side's answer.
   */
  readonly standIn?: (adapter: string, call: ValueMap) => Promise<Value>;
}

/** What steps and sources are built with. */
export interface Services extends Resources, StateContext {
  /** The active queue channels. */
  readonly queues: ReadonlyMap<string, QueuePlan>;
  /** Each provider by its name. An inactive definition is given only if there is no active one. */
  readonly providers: ReadonlyMap<string, Provider>;
  /** Gives the path of a webhook endpoint. Absent if no active flow receives webhooks. */
  readonly endpointPath: ((endpoint: { id: string; key: string }) => string) | undefined;
  /**
   * Gives the steps of a flow, or of a provider's operation, which is named `provider/operation`.
   */
  flow(name: string): Handler;
  /**
   * Resolves when the channel has the message: a queue durably, any other by handling it. Only a
   * queue takes a `delay`, in milliseconds.
   */
  channel(name: string): (exchange: Exchange, delay?: number) => Done;
  /** Gives the client of a connection that `option.connection` has named. */
  connection<Client>(named: Pick<NamedConnection, 'name'>): Client;
  /** Tries a provider's connections, as `engine check` does. */
  checkConnections(provider: string): Promise<ValueMap[]>;
  /**
   * Calls `create` once in this graph and gives the result to all, as for a pool that steps share.
   */
  shared<T>(create: (services: Services) => T): T;
}
