import type { Cause } from '../contract/transport.ts';

/** A step that an instance has finished. Steps that only work out values are left out. */
export interface FinishedStep {
  readonly step: string;
  readonly times: number;
  /** When it finished last, in milliseconds since 1970. */
  readonly at: number;
}

export interface OpenWait {
  readonly step: string;
  /** It is null if the step waits for its next attempt. */
  readonly events: readonly string[] | null;
  readonly until: number | null;
  /** How many items or branches wait at this step. `until` is that of the first. */
  readonly count: number;
}

/** What operators are shown of an instance. It is stored as it is, so it holds none of the data. */
export interface Summary {
  /** In the order in which they last finished. */
  readonly way: readonly FinishedStep[];
  readonly waits: readonly OpenWait[];
  /** How many steps it would have to undo. */
  readonly undos: number;
  /** Why it has failed, or why it began to undo. */
  readonly cause: Cause | null;
}

export const NEW_SUMMARY: Summary = { way: [], waits: [], undos: 0, cause: null };
