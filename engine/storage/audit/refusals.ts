/**
 * Records refused sign-ins and actions in the audit log.
 *
 * A stranger can cause any number of refusals, and entries are kept for ever. So in each hour only
 * the first few of a kind get an entry each. The rest are counted, and one more entry gives their
 * number when the hour ends or the graph stops.
 *
 * No refusal waits for its entry, since it must also be given while the database is down. Entries
 * wait in memory until they can be written, so a crash can lose those and the hour's counts.
 */
import { describeError } from '../../core/failure.ts';
import { within } from '../../core/within.ts';
import type { StateContext } from '../state/context.ts';
import { type AuditEntry, appendEntry } from './log.ts';

const HOUR = 3_600_000;
const MAX_LISTED = 5;
const RETRY_PAUSE = 2000;
const STOP_LIMIT = 2000;

/** These are fixed words, so that nothing which a caller sends reaches the log. */
const actions = {
  'wrong-token': 'refused/sign-in',
  'too-many-tries': 'refused/sign-in',
  'openid-failed': 'refused/sign-in',
  'not-staff': 'refused/sign-in',
  viewer: 'refused/action',
  'forged-form': 'refused/action',
} as const;

export interface RefusedRequest {
  readonly reason: keyof typeof actions;
  /** The console's route, or the flow. */
  readonly place: string;
  /** This is absent if nobody can tell who it was. */
  readonly actor?: string;
}

export interface RefusalLog {
  /** Returns at once, and never throws. */
  record(refused: RefusedRequest): void;
}

interface Tally {
  readonly reason: RefusedRequest['reason'];
  readonly actor: string | undefined;
  count: number;
}

type Context = Pick<StateContext, 'database' | 'keyring' | 'log' | 'now' | 'onStop'>;

export function openRefusalLog({ database, keyring, log, now, onStop }: Context): RefusalLog {
  const tallies = new Map<string, Tally>();
  const waiting: { entry: AuditEntry; at: number }[] = [];
  let since = 0;
  let timer: NodeJS.Timeout | undefined;
  let writing: Promise<void> | undefined;
  let isFailing = false;
  let isStopped = false;

  function add({ reason, actor = 'unknown' }: Omit<RefusedRequest, 'place'>, more: object): void {
    const entry = { actor, action: actions[reason], subject: null, details: { reason, ...more } };
    waiting.push({ entry, at: now() });
  }

  function endHour(): void {
    for (const tally of tallies.values()) {
      const more = tally.count - MAX_LISTED;
      if (more > 0) add(tally, { more, since: new Date(since).toISOString() });
    }
    tallies.clear();
  }

  /** The hour goes on while entries wait, so that a long outage does not pile them up. */
  function endHourIfDue(): void {
    if (now() >= since + HOUR && waiting.length === 0) endHour();
  }

  async function writeAll(): Promise<void> {
    try {
      for (let next = waiting[0]; next; next = waiting[0]) {
        await appendEntry(database, keyring, next.entry, next.at);
        waiting.shift();
      }
      isFailing = false;
    } catch (error) {
      const message = 'A refusal is not yet in the audit log, and will be written later';
      if (!isFailing) log.warn({ error: describeError(error) }, message);
      isFailing = true;
    }
  }

  function write(): Promise<void> {
    writing ??= writeAll().finally(() => {
      writing = undefined;
    });
    return writing;
  }

  function tick(): void {
    endHourIfDue();
    if (waiting.length > 0) void write();
  }

  onStop(async () => {
    isStopped = true;
    clearInterval(timer);
    endHour();
    await within(STOP_LIMIT, write());
    if (waiting.length > 0)
      log.error({ count: waiting.length }, 'Refusals could not be written to the audit log');
  });

  return {
    record(refused) {
      const { reason, place } = refused;
      endHourIfDue();
      if (tallies.size === 0) since = now();
      // Anybody can make accounts at an open issuer, so only staff have a tally each.
      const actor = actions[reason] === 'refused/action' ? refused.actor : undefined;
      const key = `${reason} ${actor}`;
      const tally = tallies.get(key) ?? { reason, actor, count: 0 };
      tallies.set(key, tally);
      if (++tally.count <= MAX_LISTED) add(refused, { place });
      if (!isStopped) timer ??= setInterval(tick, RETRY_PAUSE).unref();
      if (waiting.length > 0 && !isFailing) void write();
    },
  };
}
