import { formatDuration } from '../core/duration.ts';
import { describeError } from '../core/failure.ts';
import { Semaphore } from '../core/semaphore.ts';
import type { Graph } from '../graph/graph.ts';
import { topologyOf } from '../graph/topology.ts';
import { writtenName } from '../language/project/internal.ts';
import { deadLetterCounter } from '../queues/contract/letters.ts';
import type { Queue } from '../queues/contract/transport.ts';
import { countOpenInstances, flowsWithOpenInstances } from '../queues/instances/counts.ts';
import { pruneHistory } from '../storage/history/writer.ts';
import { pausedSince, readPauses } from '../storage/operating/pauses.ts';
import { prune } from '../storage/tables/prune.ts';
import type { EngineServices } from './runtime.ts';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
/** The notice of an expiry is long enough for a warning on Friday to be read on Monday. */
const NOTICE = 3 * DAY;
const SEALED_UNREAD_LIFE = 14 * DAY;
const AUDIT_INTERVAL = 2000;

/** Starts the chores that keep storage bounded. */
export function startHousekeeping(services: EngineServices): void {
  const { every, onStop, database, transport, log, databaseNow } = services;
  every(MINUTE, () => prune(database, databaseNow()));
  const { historyAge, historySize } = services.graph.project.settings;
  every(MINUTE, () => pruneHistory(database, databaseNow() - historyAge, historySize));

  let stopped = false;
  onStop(() => {
    stopped = true;
  });
  /** Neither a start nor a stop waits for such a chore, since the broker may have gone silent. */
  function detach(text: string, pause: number, work: () => Promise<void>): () => void {
    const running = new Semaphore(1);
    let lastError: string | undefined;
    function report(error?: string): void {
      if (error && error !== lastError && !stopped) log.warn({ error }, text);
      lastError = error;
    }
    function start(): void {
      if (running.held > 0) return;
      running.run(work).then(
        () => report(),
        (failure) => report(describeError(failure)),
      );
    }
    every(pause, async () => start());
    return start;
  }

  let starting = true;
  async function inspectAll(): Promise<void> {
    const first = starting;
    starting = false;
    for (const queue of await transport.known()) {
      const isHeld = pausedSince(queue, await readPauses(database)) !== undefined;
      const chores = isHeld ? [expireLetters] : [expireLetters, warnOfWaiting];
      // After a long stop a backlog looks unread, until its reader has had time to start.
      if (!isHeld && (!first || !hasReader(queue, services))) chores.unshift(parkUnread);
      for (const chore of chores) {
        await chore(queue, services).catch((error) => {
          const fields = { channel: queue.name, error: describeError(error) };
          if (!stopped) log.warn(fields, 'A queue could not be inspected');
        });
      }
    }
  }
  const inspectNow = detach('The queues could not be inspected', HOUR, inspectAll);
  inspectNow();
  const warnNow = detach('The instances could not be inspected', HOUR, () =>
    warnOfStranded(services),
  );
  warnNow();

  const { audit, tidy } = transport;
  if (tidy) detach('The broker could not be tidied', MINUTE, tidy);
  if (!audit) return;
  const auditAll = async () => reportMissing(await audit(), services);
  detach("The broker's queues could not be audited", AUDIT_INTERVAL, auditAll);
}

function reportMissing(
  missing: ReadonlyMap<string, number>,
  { meters, log, databaseNow }: EngineServices,
): void {
  for (const [channel, count] of missing) {
    const help = 'Messages that the broker confirmed, and then neither held nor delivered.';
    meters.counter('channel_missing', help, { channel }).value += count;
    if (count === 0) continue;
    const text = `The broker confirmed ${count} of its messages, and then neither held nor delivered them.`;
    meters.streak('missing', channel).failed(text, databaseNow());
    log.error(
      { channel, count },
      'Messages are missing from the broker. They are lost to a policy, a purge or a deletion, ' +
        'unless another program took them or a process died before it had counted them',
    );
  }
}

function hasReader({ name }: Queue, { graph }: EngineServices): boolean {
  const [flow = '', own] = name.split(':');
  if (own) return graph.flows.has(flow);
  return topologyOf(graph.flows.values(), graph.channels).readers(name).length > 0;
}

async function parkUnread(queue: Queue, { transport, meters, log }: EngineServices): Promise<void> {
  const { name: channel, sealed, unreadLife = sealed ? SEALED_UNREAD_LIFE : undefined } = queue;
  if (unreadLife === undefined) return;
  const count = await transport.parkUnread(channel, unreadLife);
  if (count === 0) return;
  deadLetterCounter(meters, channel).value += count;
  const waited = formatDuration(unreadLife);
  log.error({ channel, count, waited }, 'Messages that nothing reads went to dead letters');
}

async function expireLetters(
  queue: Queue,
  { transport, meters, log }: EngineServices,
): Promise<void> {
  if (queue.deadLetterLife === undefined) return;
  const channel = queue.name;
  const { expired, expiring } = await transport.deadLetters.expire(channel, NOTICE);
  const labels = { channel };
  meters.counter('dead_letters_expired', 'Dead letters removed for their age.', labels).value +=
    expired;
  meters.gauge('dead_letters_expiring', 'Dead letters that expire within 3 days.', labels).value =
    expiring;
  if (expired > 0) log.warn({ channel, count: expired }, 'Dead letters have expired');
  if (expiring > 0) {
    log.warn(
      { channel, count: expiring, within: formatDuration(NOTICE) },
      'Dead letters will expire unless they are replayed',
    );
  }
}

async function warnOfWaiting(
  { name: channel }: Queue,
  { transport, log }: EngineServices,
): Promise<void> {
  const { depth, oldestAge } = await transport.state(channel);
  if (oldestAge > DAY) {
    log.warn({ channel, count: depth }, 'Messages have waited for a reader for over a day');
  }
}

function whyStranded(flow: string, { flows, project }: Graph): string {
  for (const { name, durable } of flows.values()) {
    if (durable && writtenName(name) === writtenName(flow)) return `now named ${name}`;
  }
  if (flows.has(flow)) return 'no longer durable';
  const isDefined = project.components.some(({ kind, name }) => kind === 'flow' && name === flow);
  return isDefined ? 'switched off' : 'gone';
}

/** Open instances never expire, so those that nothing runs would otherwise wait unnoticed for ever. */
async function warnOfStranded({ database, graph, log }: EngineServices): Promise<void> {
  for (const flow of await flowsWithOpenInstances(database)) {
    if (graph.flows.get(flow)?.durable) continue;
    const state = whyStranded(flow, graph);
    const { running, waiting, failed } = await countOpenInstances(database, flow);
    const fields = { flow, count: running + waiting + failed };
    log.warn(fields, `Open instances stand still, because their flow is ${state}`);
  }
}
