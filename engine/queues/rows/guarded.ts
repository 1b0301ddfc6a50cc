import { type CrashGuard, suspectOf } from '../attempts/crash-guard.ts';
import type { ConsumeOptions, Queue } from '../contract/transport.ts';
import type { HandleRow } from './consumer.ts';

/** Runs the rows of a queue that is wholly in the database, under the crash guard. */
export function guardedRows(
  guard: CrashGuard,
  queue: () => Queue,
  { handle, parked, crashed }: ConsumeOptions,
): HandleRow {
  return ({ envelope, seq, abandoned }, halted) => {
    const suspect = abandoned ? suspectOf(queue(), envelope, parked) : undefined;
    const guarded = guard(() => handle(envelope, seq), halted, suspect);
    if (!suspect || !crashed) return guarded;
    return guarded.then((outcome) =>
      outcome.kind === 'dead' ? crashed(envelope, seq, outcome.cause) : outcome,
    );
  };
}
