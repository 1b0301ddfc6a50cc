import type { Watched } from '../core/availability.ts';

/** What operators have ordered, as this process last read it from the database. */
export interface Orders {
  /** Gives something that is available while the name is not paused. */
  unpaused(name: string): Watched;
  /** Whether a tick of the flow's schedule has been asked for, and has not ended. */
  isTriggered(flow: string): boolean;
}
