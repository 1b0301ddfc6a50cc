/** One failure may be one message's fault. So many in a row are taken for a problem. */
const LEAST_FAILURES = 3;
/** When nothing has been tried for this long, it is no longer known whether a fault lasts. */
export const STREAK_LIFE = 5 * 60_000;

/**
 * What a streak counts: the calls on a `connection`, the replies of a flow's `route`, the attempts
 * of a durable flow's `step`, and a channel's `retries` and `missing` messages.
 */
export type StreakKind = 'connection' | 'route' | 'step' | 'retries' | 'missing';

/** Counts failures in a row, to tell whether something fails now. Times are the database's. */
export class Streak {
  readonly kind: StreakKind;
  /** The connection, flow or channel. */
  readonly name: string;
  /** This only rises, so that a reader can tell that there has been another success. */
  successes = 0;
  failures = 0;
  firstFailedAt = 0;
  lastFailedAt = 0;
  /** The text of the last failure. */
  cause = '';

  constructor(kind: StreakKind, name: string) {
    this.kind = kind;
    this.name = name;
  }

  succeeded(): void {
    this.successes++;
    this.failures = 0;
  }

  failed(cause: string, now: number): void {
    if (this.failures++ === 0) this.firstFailedAt = now;
    this.lastFailedAt = now;
    this.cause = cause;
  }

  isFailing(now: number): boolean {
    return this.failures >= LEAST_FAILURES && now - this.lastFailedAt < STREAK_LIFE;
  }
}
