import { Budget } from './budget.ts';

const MiB = 1024 * 1024;

/** A body up to this size never waits for the room that larger ones have taken. */
export const SMALL_BODY = 16 * 1024;

/** The limits on what grows with the load. All flows share them, as they share the memory. */
export const inFlight = {
  /** Bytes of the large bodies that flows are working on. Parsed, they take many times as much. */
  working: new Budget(16 * MiB),
  /** Bytes of the large bodies that are arriving, or are waiting to be worked on. */
  waiting: new Budget(64 * MiB),
  /** Bytes of the small bodies of unanswered requests. */
  smallRequests: new Budget(32 * MiB),
  /** Bytes that `send` has encoded and a queue has not yet taken. */
  sending: new Budget(16 * MiB),
  /** The number of parts of splits and loops that are under way. */
  parts: new Budget(5000),
};

/**
 * How much of `working` a queued body takes. A small body takes none, because its consumer's
 * concurrency already limits how many there are.
 */
export function weightOf(body: Uint8Array): number {
  return body.length > SMALL_BODY ? body.length : 0;
}
