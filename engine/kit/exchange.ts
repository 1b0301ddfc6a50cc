import { createHash } from 'node:crypto';
import { type Failure, type Origin, stepIdentity } from '../core/failure.ts';
import type { CallRecord, RunRecord } from '../core/history.ts';
import { deriveId, type Message } from '../core/message.ts';
import type { Value, ValueMap } from '../core/value.ts';
import { canonicalJson } from '../formats/json/json.ts';
import type { Scope } from '../language/expression/expression.ts';
import type { Moment } from '../language/expression/moment.ts';
import type { Reply } from '../network/http-server/route.ts';
import type { Transaction } from '../storage/database/contract/database.ts';

/** One arrival of a message from a source. Every part and copy of the message shares it. */
export interface Delivery {
  /** The message as it arrived. */
  readonly message: Message;
  /** The text of its payload, if that came as JSON. */
  readonly json?: string;
  readonly flow: string;
  /** Whether a transient failure would bring the message back. */
  readonly willRetry: boolean;
  /** Whether the message can come again: after a failure, a crash or a replay. */
  readonly durable: boolean;
  /** The request's body, where the source leaves it to be read as a stream. */
  readonly stream?: AsyncIterable<Uint8Array>;
  /** What `arrivalOf` gave when the message came. A durable instance keeps that, not the message. */
  readonly arrival?: string;
  /** How the run ended, where a durable flow knows more than that it did or did not fail. */
  outcome?: RunRecord['outcome'];
  /** This is sent to the HTTP caller once the whole flow has succeeded. */
  reply?: Reply;
  /** Is called when a step has changed something outside the message, or may have. */
  readonly onWrite?: () => void;
  /** These are called once the whole flow has succeeded. They must not throw. */
  onSuccess?: (() => void)[];
}

/** What a step can add to its own entry in a message's history. */
export interface Recording {
  /** Names the branch that was taken. The name must come from the flow, not from the message. */
  branch(name: string): void;
  /** `details` may hold data, and are kept only with payloads. */
  call(call: CallRecord, details?: ValueMap): void;
  /** Records that the work of the steps inside this one has been rolled back. */
  undo(): void;
}

/**
 * A message on its way through a flow, and the scope of its expressions. It belongs to one chain
 * of steps, which replaces `payload`, `headers` and `vars` and never changes what is inside them.
 */
export interface Exchange extends Scope, Message {
  payload: Value;
  headers: ValueMap;
  vars: ValueMap;
  /** Whether a `return` has ended the flow, so that the remaining steps are skipped. */
  returned: boolean;
  request: ValueMap | null;
  error: ValueMap | null;
  /** The calls and loops that led here, which tell two visits to one step apart. */
  trail: string;
  /** The items of the splits and loops that it is a part of, outermost first. */
  items?: readonly Value[];
  /** Its index in each of those. */
  position?: readonly number[];
  transaction: Transaction | undefined;
  traceparent: string | undefined;
  /** This is set while the message's history is being recorded. */
  recording: Recording | undefined;
  /** Within a `collect` that asks for them, each HTTP call is added to this list. */
  calls?: ValueMap[];
  /** The branches that it is in, outermost first. Only those with a checkpoint inside are listed. */
  branches?: readonly TakenBranch[];
  /** This is set in a durable flow, whose runtime alone knows what else it holds. */
  progress?: { readonly moment: Moment | undefined };
  readonly delivery: Delivery;
}

/** A branch that a message has taken. A checkpoint inside it stores this too. */
export interface TakenBranch {
  /** Names the message's visit to the step that chose the branch. */
  readonly place: string;
  readonly choice: Value;
}

/** Work that may have finished already. Most steps need no promise, and make none. */
export type Done = void | Promise<void>;

/** The rest of the flow. It settles when that has finished, and fails if that does. */
export type Next = (exchange: Exchange) => Done;

export type Handler = (exchange: Exchange, next: Next) => Done;

export const NO_VARIABLES: ValueMap = Object.freeze({});

export const end: Next = () => {};

/** Copies an exchange. The fields are listed so that all exchanges have one shape in V8. */
export function fork(exchange: Exchange, id = exchange.id): Exchange {
  return {
    id,
    timestamp: exchange.timestamp,
    payload: exchange.payload,
    headers: exchange.headers,
    vars: exchange.vars,
    returned: exchange.returned,
    request: exchange.request,
    error: exchange.error,
    attempt: exchange.attempt,
    trail: exchange.trail,
    transaction: exchange.transaction,
    traceparent: exchange.traceparent,
    recording: exchange.recording,
    calls: exchange.calls,
    delivery: exchange.delivery,
    items: exchange.items,
    position: exchange.position,
    branches: exchange.branches,
    progress: exchange.progress,
  };
}

/**
 * Makes one part of a message, with an id that is the same on every attempt. Give the `item` if the
 * list could differ on a retry, so that another item at the same index is not mistaken for this
 * one.
 */
export function part(exchange: Exchange, origin: Origin, index: number, item?: Value): Exchange {
  const piece = fork(exchange, deriveId(exchange.id, `${visit(exchange, origin)}/${index}`));
  if (item !== undefined) piece.items = [...(exchange.items ?? []), item];
  piece.position = exchange.position ? [...exchange.position, index] : [index];
  return piece;
}

/** Names this visit of a message to a step, in the same way on every attempt. */
export function visit(exchange: Exchange, origin: Origin): string {
  return `${exchange.trail}/${origin.flow}:${stepIdentity(origin)}`;
}

const arrivals = new WeakMap<Delivery, string>();

/**
 * Identifies the message as it arrived. Its id is not enough, since every copy that `send` makes
 * has the same one.
 */
export function arrivalOf(delivery: Delivery): string {
  const known = delivery.arrival ?? arrivals.get(delivery);
  if (known) return known;
  const { id, payload, headers } = delivery.message;
  const text = canonicalJson([delivery.flow, id, delivery.durable ? [payload, headers] : null]);
  const digest = createHash('sha256').update(text).digest('base64url');
  arrivals.set(delivery, digest);
  return digest;
}

/** Identifies one pass through a step within a delivery. It holds data, so store only a hash. */
export function executionKey(exchange: Exchange, origin: Origin): string {
  return canonicalJson([exchange.id, visit(exchange, origin), exchange.items ?? []]);
}

/** Gives a key that is the same on every attempt and replay of a call, and unique to that call. */
export function idempotencyKey(exchange: Exchange, origin: Origin): string {
  return deriveId(exchange.id, `${arrivalOf(exchange.delivery)}/${executionKey(exchange, origin)}`);
}

/** Gives a failure in the form in which expressions see it, under `error`. */
export function errorValue(failure: Failure, exchange: Exchange): ValueMap {
  const transient = failure.kind !== 'permanent';
  return {
    code: failure.code,
    message: failure.message,
    status: failure.status ?? null,
    flow: failure.origin?.flow ?? null,
    step: failure.origin?.step ?? null,
    transient,
    final: !transient || !exchange.delivery.willRetry,
  };
}
