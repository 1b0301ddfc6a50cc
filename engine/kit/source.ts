import type { Watched } from '../core/availability.ts';
import type { Failure } from '../core/failure.ts';
import type { Message } from '../core/message.ts';
import type { Value, ValueMap } from '../core/value.ts';
import type { Option } from '../language/options/option.ts';
import type { Served } from '../network/http-server/route.ts';
import type { Delivery, Exchange } from './exchange.ts';
import { NO_VARIABLES } from './exchange.ts';
import type { Services } from './services.ts';
import type { Documented } from './step.ts';

/** How a message came. The defaults describe a first attempt that will not be retried. */
export interface Arrival
  extends Partial<Pick<Delivery, 'willRetry' | 'durable' | 'stream' | 'json' | 'onWrite'>> {
  readonly attempt?: number;
  readonly request?: ValueMap;
  readonly traceparent?: string;
  /** Why its content could not be read. The run then fails with this, before its first step. */
  readonly unreadable?: Failure;
}

export interface SourceContext extends Services {
  readonly flowName: string;
  /** The engine's database and the connections that the flow's steps need, unless it is paused. */
  readonly needs: Watched;
  /** Runs the flow for one message. It rejects with a `Failure`, which the source must handle. */
  deliver(message: Message, arrival?: Arrival): Promise<Delivery>;
}

export interface Source {
  readonly routes?: readonly Served[];
  /** This is called once the server listens and every flow is built. */
  start?(): void | Promise<void>;
  /** Takes nothing new, and resolves when what it has taken is settled. */
  stop?(): Promise<void>;
  /** Why it cannot take messages now, for `/readyz`. */
  problem?(): string | undefined;
  /** What is wrong with it now, for `engine status`, though the process stays ready. */
  fault?(): string | undefined;
}

export interface SourceDeclaration<Options = unknown> extends Documented {
  readonly options: Option<Options>;
  /** The name under which an operator pauses it. `needs` is then not available. */
  pausedAs?(options: Options, flow: string): string;
  build(options: Options, context: SourceContext): Source;
}

/** What a source hands over: a `payload`, or a `body` for the declaration's `read`. */
export interface Incoming {
  readonly payload?: Value;
  readonly body?: Uint8Array | string;
  readonly headers?: ValueMap;
  /** What the other system calls it. The same text gives the same message `id` each time. */
  readonly id?: string;
  /** Whether the other system has delivered it before without getting an acknowledgement. */
  readonly redelivered?: boolean;
}

/** What a listener hands its messages to. */
export interface Intake extends SourceContext {
  /**
   * Resolves once the message is safe: handled, or stored among the retries or the dead letters.
   * Acknowledge it then, and not before. It waits through an outage, and rejects only if the
   * source is being stopped, or with a permanent failure, which is logged, for a message that
   * cannot be stored.
   */
  take(incoming: Incoming): Promise<void>;
  /** Resolves when the flow has room for another message, or the source is being stopped. */
  room(): Promise<void>;
  /** The most messages that the flow works on at once. */
  readonly concurrency: number;
  /** After how many deaths of the process a message is given up. */
  readonly crashLimit: number;
  /** Aborts when the source must stop: it then takes nothing new, settles the rest and returns. */
  readonly stopping: AbortSignal;
}

/** A source that reads another system. It gains the retries and dead letters of a queue. */
export interface ListenerDeclaration<Options = unknown> extends Documented {
  /** These must be made with `option.object`. */
  readonly options: Option<Options>;
  /** Several processes may listen at once, and share the messages. Otherwise one at a time does. */
  readonly shared?: boolean;
  /** Runs until `stopping` aborts. If it ends sooner, it is called again after a pause. */
  listen(options: Options, intake: Intake): Promise<void>;
  /** Parses a `body`, which is otherwise JSON. If it throws, the message becomes a dead letter. */
  read?(options: Options, body: Buffer): Value;
}

export function defineSource<Options>(declaration: SourceDeclaration<Options>): SourceDeclaration;
export function defineSource<Options>(
  declaration: ListenerDeclaration<Options>,
): ListenerDeclaration;
export function defineSource(declaration: object): object {
  return { ...declaration, declares: 'source' };
}

export interface SourcePlan {
  /** The declaration's name. */
  readonly type: string;
  /** What the declaration's `options` gave. */
  readonly options: unknown;
  pausedAs?(flow: string): string | undefined;
  build(context: SourceContext): Source;
}

const TRACEPARENT = /^(?!ff)[0-9a-f]{2}(-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2})/;

/** A version after `00` may have more fields, which W3C Trace Context says to drop. */
function readTraceparent(text: string): string | undefined {
  const [known, fields] = TRACEPARENT.exec(text) ?? [];
  if (!known) return undefined;
  const extended = !text.startsWith('00') && text[known.length] === '-';
  return extended || text === known ? `00${fields}` : undefined;
}

export function startExchange(flow: string, message: Message, arrival: Arrival = {}): Exchange {
  const delivery: Delivery = {
    message,
    json: arrival.json,
    flow,
    willRetry: arrival.willRetry ?? false,
    durable: arrival.durable ?? false,
    stream: arrival.stream,
    onWrite: arrival.onWrite,
    reply: undefined,
    onSuccess: undefined,
  };
  const { traceparent } = arrival;
  return {
    id: message.id,
    timestamp: message.timestamp,
    payload: message.payload,
    headers: message.headers,
    vars: NO_VARIABLES,
    returned: false,
    request: arrival.request ?? null,
    error: null,
    attempt: arrival.attempt ?? 1,
    trail: '',
    transaction: undefined,
    traceparent: traceparent ? readTraceparent(traceparent) : undefined,
    recording: undefined,
    calls: undefined,
    delivery,
    items: undefined,
    position: undefined,
    branches: undefined,
    progress: undefined,
  };
}
