// What one process finds wrong, from what it holds in memory. Nothing here waits for anything, so
// it can be asked during any outage.
import { STREAK_LIFE, type Streak } from '../../core/streak.ts';
import type { Graph } from '../../graph/graph.ts';
import type { Opened } from '../../kit/connection.ts';
import type { Services } from '../../kit/services.ts';
import type { Source } from '../../kit/source.ts';
import { outdatedSecret } from '../../storage/keys/keyring.ts';
import type { Finding, Report } from '../../storage/operating/processes.ts';

/** Lost messages do not come back, so that is shown for an hour and not until it is mended. */
const MISSING_LIFE = 3600_000;

/** The parts of a running graph that findings are made from. */
export interface Running {
  readonly services: Services & {
    readonly graph: Graph;
    readonly opened: ReadonlyMap<string, Opened>;
  };
  /** Lists the flows that need a connection. */
  usersOf(connection: string): string[];
  /** The sources that run in this process, by flow. */
  readonly sources: readonly (readonly [flow: string, source: Source])[];
}

function ofStreak(key: string, streak: Streak, { usersOf }: Running, now: number): Finding | [] {
  const { kind, name: subject, cause, firstFailedAt: since, lastFailedAt } = streak;
  if (kind === 'missing') {
    const isRecent = streak.failures > 0 && now - lastFailedAt < MISSING_LIFE;
    return isRecent ? { code: 'messages-missing', subject, text: cause, since: lastFailedAt } : [];
  }
  if (kind === 'retries' || !streak.isFailing(now)) return [];
  const common = { subject, since, streak: { key, lastFailedAt } };
  if (kind === 'route')
    return { ...common, code: 'route-failing', text: `Its requests fail. ${cause}` };
  if (kind === 'step') return { ...common, code: 'step-failing', text: cause };
  const holdsUp = usersOf(subject);
  return { ...common, code: 'connection-down', text: `Its calls fail. ${cause}`, holdsUp };
}

/** A finding whose `since` is null has no time of its own, and the caller notes when it first saw it. */
export function findingsOf(running: Running): Finding[] {
  const { services, sources, usersOf } = running;
  const { database, transport, keyring, graph, opened, meters, databaseNow } = services;
  const findings: Finding[] = [];
  const add = (code: Finding['code'], subject: string, text: string, holdsUp?: string[]) =>
    findings.push({ code, subject, text, since: null, holdsUp });

  if (!database.available) add('database-down', 'database', database.outage ?? 'It is down.');
  // Without a broker the queues are tables, and their only problem is that of the database.
  if (transport.onBroker && transport.problem) add('broker-down', 'broker', transport.problem);
  if (keyring.outdated) add('secret-outdated', 'engine', outdatedSecret().message);
  for (const [name, { availability }] of opened) {
    if (availability?.available !== false) continue;
    add('connection-down', name, availability.outage ?? 'It is down.', usersOf(name));
  }
  for (const [flow, source] of sources) {
    const text = source.problem?.() ?? source.fault?.();
    const isOfBroker = transport.problem && graph.flows.get(flow)?.from === 'channel';
    if (text && !isOfBroker) add('source-failing', flow, text);
  }
  const now = databaseNow();
  return findings.concat(
    [...meters.streaks].flatMap(([key, streak]) => ofStreak(key, streak, running, now)),
  );
}

/** Gives a function that says what the streaks have seen lately, for other processes to judge by. */
export function watchStreaks() {
  const seen = new Map<string, { successes: number; at: number }>();

  return ({ meters, databaseNow }: Services): Pick<Report, 'succeeded' | 'retried'> => {
    const now = databaseNow();
    const retried = [];
    for (const [key, { kind, name, successes, cause, lastFailedAt: at }] of meters.streaks) {
      if (successes > (seen.get(key)?.successes ?? 0)) seen.set(key, { successes, at: now });
      if (kind === 'retries' && cause) retried.push([name, { cause, at }] as const);
    }
    const recent = [...seen].filter(([, { at }]) => now - at < STREAK_LIFE);
    return {
      succeeded: Object.fromEntries(recent.map(([key, { at }]) => [key, at])),
      retried: Object.fromEntries(retried),
    };
  };
}
