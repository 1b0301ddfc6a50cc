import { Budget } from './budget.ts';

const MiB = 1024 * 1024;

/** A body up to this size never waits for the room that larger ones have taken. */
export const SMALL_BODY = 16 * 1024;

/** Everything that grows with the load. Memory belongs to the process, and so do these. */
export const inFlight = {
  /** Bytes of the large bodies that flows are working on. Parsed, they take many times as much. */
  working: new Budget(16 * MiB),
  /** Bytes of the large bodies that are arriving, or are waiting to be worked on. */
  waiting: new Budget(64 * MiB),
  /** Bytes of the small bodies of unanswered requests. */
  smallRequests: new Budget(32 * MiB),
  /** Bytes that `send` has packed and a queue has not yet taken. */
  sending: new Budget(16 * MiB),
  /** The number of parts of splits and loops that are under way. */
  parts: new Budget(5000),
};

/** What a queued body counts for in `working`. Its consumer's concurrency bounds the small ones. */
export function weightOf(body: Uint8Array): number {
  return body.length > SMALL_BODY ? body.length : 0;
}
