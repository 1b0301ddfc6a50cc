// The state of an instance. It says where the instance is, and not how it came there, so nothing is
// ever replayed and a finished round of a loop leaves no trace. These types are a stored format.
//
// Steps are named by their identities. Only `State`, `Position` and `Parts` are changed in place.
import type { FailedResponse, FailureCode, FailureKind, Origin } from '../../core/failure.ts';
import type { Value, ValueMap } from '../../core/value.ts';
import type { Exchange } from '../../kit/exchange.ts';
import type { ReceivedSignal } from '../../kit/place.ts';
import { itemsOf, type Stack, stackOf } from './stack.ts';

export type SavedMessage = {
  readonly payload: Value;
  readonly headers: ValueMap;
  readonly vars: ValueMap;
  readonly error: ValueMap | null;
  readonly trail: string;
  readonly returned: boolean;
};

/** A step that has begun and not finished, and that has something to remember meanwhile. */
export type OpenStep = {
  readonly step: string;
  /** The message as it entered, for a step that needs it again after its inner steps. */
  readonly message: SavedMessage | null;
  readonly note: Value;
};

/** Where one message is: that of the instance, or a copy in a `forEach` or a parallel branch. */
export type Position = {
  /** It is null before the first step. */
  step: string | null;
  /** `before`: its `when` has not been asked. `stopped`: it has finished, and passed nothing on. */
  phase: 'before' | 'begun' | 'after' | 'stopped';
  since: number;
  /** As it entered the step, or as it left it once that has finished. */
  message: SavedMessage;
  open: readonly OpenStep[];
  /** The steps that it has been through, and that a deploy has since moved ahead of it. */
  passed: readonly string[];
  progress: StepProgress;
  parts: Parts | null;
};

/** How far the current step has come. */
export type StepProgress = {
  readonly attempts?: number;
  readonly retryAt?: number;
  /** What `now()` gives on each attempt of the call. */
  readonly time?: number;
  /** An attempt is under way. If this is found in the database, its process has died. */
  readonly calling?: boolean;
  /** An attempt got no answer, and none has succeeded since. */
  readonly unanswered?: boolean;
  readonly signal?: ReceivedSignal;
};

export type Part = { readonly index: number; readonly position: Position };

export type SavedFailure = {
  readonly code: FailureCode;
  readonly message: string;
  readonly kind: FailureKind;
  readonly status: number | null;
  readonly origin: { readonly [Key in 'flow' | 'step' | 'source']: Origin[Key] } | null;
  readonly unanswered: boolean;
  /** Only the first part that fails keeps this, so that many failures do not fill the state. */
  readonly response?: FailedResponse;
};

/** The copies that the current step runs. */
export type Parts = {
  started: number;
  open: Part[];
  results: Stack<readonly [index: number, payload: Value]>;
  failed: Stack<Part & { readonly failure: SavedFailure }>;
  /** The parts that had failed, and that a replay has asked for again. The first is on top. */
  again: Stack<Part>;
};

/** An `undo` that the instance owes, with the message as its step left it. */
export type Undo = { readonly step: string; readonly id: string; readonly message: SavedMessage };

export type State = {
  /** The version of the flow in which the positions were reached. */
  version: number;
  readonly timestamp: string;
  readonly traceparent: string | null;
  /** Identifies the message that began the instance, for idempotency keys. */
  readonly arrival: string;
  readonly seed: string;
  position: Position;
  undos: Stack<Undo>;
  cancelled: boolean;
  /** Once this is set, the instance never goes forward again. `position` is then inside `current`. */
  undoing: {
    readonly ending: 'undone' | 'cancelled';
    readonly current: Omit<Undo, 'message'> | null;
  } | null;
};

export const NO_PROGRESS: StepProgress = {};

export function messageOf({
  payload,
  headers,
  vars,
  error,
  trail,
  returned,
}: Exchange): SavedMessage {
  return { payload, headers, vars, error, trail, returned };
}

export function startingPosition(
  message: SavedMessage,
  since: number,
  passed: readonly string[] = [],
): Position {
  return {
    step: null,
    phase: 'before',
    since,
    message,
    open: [],
    passed,
    progress: NO_PROGRESS,
    parts: null,
  };
}

/** Copies all of a position that is changed in place. */
export function copyOf(position: Position): Position {
  const { parts } = position;
  const open =
    parts?.open.map(({ index, position }) => ({ index, position: copyOf(position) })) ?? [];
  return { ...position, parts: parts && { ...parts, open } };
}

/** Gives a copy in which the position and those of all its parts have been through `change`. */
export function mapPositions(
  position: Position,
  change: (position: Position) => Position,
): Position {
  const { parts } = position;
  const inPart = <P extends Part>(part: P): P => ({
    ...part,
    position: mapPositions(part.position, change),
  });
  return change({
    ...position,
    parts: parts && {
      ...parts,
      open: parts.open.map(inPart),
      failed: stackOf(itemsOf(parts.failed).map(inPart)),
      again: stackOf(itemsOf(parts.again).map(inPart)),
    },
  });
}
