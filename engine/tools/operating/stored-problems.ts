import { groupBy } from '../../core/group.ts';
import type { Queue } from '../../queues/contract/transport.ts';
import type { OpenCounts } from '../../queues/instances/counts.ts';
import { isInstanceQueue } from '../../queues/instances/queue-name.ts';
import { countDead, countFailing } from '../../queues/operating/counts.ts';
import { channelOf } from '../../queues/rows/retries.ts';
import type { Executor } from '../../storage/database/contract/database.ts';
import { schedulePause } from '../../storage/operating/pauses.ts';
import { type Finding, type ReportingProcess, runs } from '../../storage/operating/processes.ts';
import { stepTables } from '../../storage/tables/steps.ts';
import { amount, utc } from '../text/words.ts';
import { flowOfQueue } from './problem.ts';

/** A message that has failed once or twice is most likely through on its next attempt. */
const LEAST_FAILURES = 3;

export interface Surroundings {
  readonly database: Executor;
  readonly running: readonly ReportingProcess[];
  readonly queues: readonly Queue[];
  /** The open instances of each flow that has any. */
  readonly instances: ReadonlyMap<string, OpenCounts>;
  isPaused(name: string): boolean;
}

const sourcesOf = ({ running }: Surroundings) => running.flatMap(({ sources }) => sources);

async function deadLetters({ database, queues, instances }: Surroundings): Promise<Finding[]> {
  const groups = await countDead(database);
  const failed = (flow: string, count: number) => ({
    code: 'instances-failed' as const,
    subject: flow,
    text: `${amount(count, 'instance has', 'instances have')} failed, and a person must decide.`,
  });
  const withLetters = groups.map(({ queue, count, first: since, error }): Finding => {
    const latest = `${count === 1 ? 'Its error' : 'The latest error'}: ${error}`;
    if (isInstanceQueue(queue)) {
      const problem = failed(flowOfQueue(queue), count);
      return { ...problem, text: `${problem.text} ${latest}`, since };
    }
    const life = queues.find(({ name }) => name === queue)?.deadLetterLife;
    const expiry = life === undefined ? '' : ` The oldest expires at ${utc(since + life)}.`;
    const text = `It has ${amount(count, 'dead letter')}.${expiry} ${latest}`;
    return { code: 'dead-letters', subject: queue, text, since };
  });
  // An instance stays failed when its dead letter is purged.
  const isListed = (flow: string) =>
    withLetters.some(({ code, subject }) => code === 'instances-failed' && subject === flow);
  const purged = [...instances]
    .filter(([flow, counts]) => counts.failed > 0 && !isListed(flow))
    .map(([flow, counts]) => ({ ...failed(flow, counts.failed), since: null }));
  return [...withLetters, ...purged];
}

async function retrying({ database, running }: Surroundings): Promise<Finding[]> {
  const rows = await countFailing(database, LEAST_FAILURES);
  return [...groupBy(rows, ({ queue }) => channelOf(queue))].map(([channel, parts]) => {
    const count = parts.reduce((sum, part) => sum + Number(part.count), 0);
    const [last] = running
      .flatMap(({ retried }) => (Object.hasOwn(retried, channel) && retried[channel]) || [])
      .sort((a, b) => b.at - a.at);
    const cause = last ? ` The latest error: ${last.cause}` : '';
    return {
      code: 'retrying',
      subject: channel,
      text: `${amount(count, 'message has', 'messages have')} failed ${LEAST_FAILURES} times or more, and will be tried again.${cause}`,
      since: Math.min(...parts.map(({ firstSent }) => Date.parse(firstSent))) || null,
    };
  });
}

/** On a broker the age is an estimate, which the processes that read the queue make best. */
function backlogs({ running, queues, isPaused }: Surroundings): Finding[] {
  return queues.flatMap(({ name, pausedWith = name }) => {
    const readers = running.filter((process) => runs(process, pausedWith));
    const judges = readers.length > 0 ? readers : running;
    const times = judges.map(({ late }) => (Object.hasOwn(late, name) ? late[name] : undefined));
    if (times.length === 0 || times.includes(undefined) || isPaused(name)) return [];
    const text = 'Messages that are ready have waited for over 5 minutes.';
    return { code: 'backlog', subject: name, text, since: Math.max(...(times as number[])) };
  });
}

/** The row of a schedule outlasts its flow, so only those of the running graphs are looked at. */
async function failedTicks(surroundings: Surroundings): Promise<Finding[]> {
  const schedules = new Set(sourcesOf(surroundings).map(({ pause }) => pause));
  const rows = await stepTables(surroundings.database)
    .selectFrom('engine_schedules')
    .selectAll()
    .where('error', 'is not', null)
    .execute();
  return rows
    .filter(({ flow }) => schedules.has(schedulePause(flow)))
    .map(({ flow, error, failed_since: since = null }) => ({
      code: 'tick-failed',
      subject: flow,
      text: `Its last tick failed. ${error}`,
      since,
    }));
}

function stranded(surroundings: Surroundings): Finding[] {
  if (surroundings.running.length === 0) return [];
  const durable = sourcesOf(surroundings).flatMap(({ flow, durable }) => (durable ? flow : []));
  return [...surroundings.instances].flatMap(([flow, { running, waiting, failed }]) => {
    const count = running + waiting + failed;
    if (count === 0 || durable.includes(flow)) return [];
    const text = `${amount(count, 'open instance stands', 'open instances stand')} still, because no running process has a durable flow of this name.`;
    return { code: 'instances-stranded', subject: flow, text, since: null };
  });
}

/** Finds what is wrong with the work that the database holds. */
export async function storedProblems(surroundings: Surroundings): Promise<Finding[]> {
  return [
    ...(await deadLetters(surroundings)),
    ...(await retrying(surroundings)),
    ...(await failedTicks(surroundings)),
    ...backlogs(surroundings),
    ...stranded(surroundings),
  ];
}
