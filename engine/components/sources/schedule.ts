import { setTimeout as delay } from 'node:timers/promises';
import { Cron } from 'croner';
import { describeError, toFailure } from '../../core/failure.ts';
import { createMessage, deriveId, type Message } from '../../core/message.ts';
import * as option from '../../kit/options.ts';
import { defineSource, type Source, type SourceContext } from '../../kit/source.ts';
import type { Place } from '../../language/options/option.ts';
import { child } from '../../language/yaml/node.ts';
import { causeOf } from '../../queues/attempts/outcome.ts';
import { openClaims } from '../../storage/state/claims.ts';
import type { StepTables } from '../../storage/tables/steps.ts';

/** The clock is read this often, since a long timer would miss a suspend or a change of time. */
const GLANCE = 1000;

/** The first tick after a time. */
type Timetable = (after: number) => number;

const timeZone = option
  .text('The zone of `cron`, such as `Europe/Dublin`.')
  .refine((name, { refuse }) => {
    try {
      return name === 'UTC'
        ? name
        : new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
    } catch {
      const remedy = 'Write an IANA name, such as `Europe/Dublin` or `UTC`.';
      return refuse({ code: 'invalid-value', message: 'This is not a time zone.', remedy });
    }
  });

function cronTimetable(pattern: string, timezone: string, { node, refuse }: Place): Timetable {
  let message = 'This pattern matches no time to come.';
  try {
    // A named zone loads the zone tables, which is slow.
    const zone = timezone === 'UTC' ? { utcOffset: 0 } : { timezone };
    // Croner would take anything with a colon for a date.
    const cron = new Cron(pattern.replaceAll(':', '!'), { ...zone, mode: '5-or-6-parts' });
    if (cron.nextRun()) return (after) => cron.nextRun(new Date(after))?.getTime() ?? Infinity;
  } catch (error) {
    message = `This is not a cron pattern: ${describeError(error).replace(/^CronPattern: |\.$/g, '')}.`;
  }
  const remedy = 'Give the minute, hour, day, month and weekday, as in `30 2 * * MON-FRI`.';
  return refuse({ at: child(node, 'cron')?.at, code: 'invalid-value', message, remedy });
}

const options = option
  .object('Runs the flow at set times.', {
    every: option.duration('The time between ticks. `1h` ticks on the hour, in UTC.').optional(),
    cron: option.text('A cron pattern of five fields, or six with seconds first.').optional(),
    timeZone: timeZone.default('UTC'),
  })
  .refine(({ every = 0, cron, timeZone }, place): Timetable => {
    option.exactlyOne(['every', 'cron'], place);
    option.exclude('every', ['timeZone'], place);
    if (cron !== undefined) return cronTimetable(cron, timeZone, place);
    if (every > 0) return (after) => (Math.floor(after / every) + 1) * every;
    return place.refuse({
      at: child(place.node, 'every')?.at,
      code: 'invalid-value',
      message: 'The flow would run without a pause.',
      remedy: 'Write a duration above zero.',
    });
  });

/** A tick that runs again after a crash has the same id, and so the same idempotency keys. */
export function tickMessage(at: number, flow = ''): Message {
  const { id, timestamp } = createMessage(null, {}, at);
  const sameEverywhere = deriveId(id.slice(0, 'xxxxxxxx-xxxx-7'.length), flow);
  return { id: sameEverywhere, timestamp, payload: { scheduledAt: timestamp }, headers: {} };
}

function runSchedule(nextAfter: Timetable, context: SourceContext): Source {
  const { flowName: flow, database, deliver, now, log } = context;
  const queries = database.queries.withTables<StepTables>();
  const claims = context.shared(openClaims);
  const claim = `schedule/${flow}`;
  const halt = new AbortController();
  let running: Promise<void> | undefined;

  /** A schedule that has never run starts from now, with nothing to make up. */
  async function readDue(): Promise<number> {
    const { done_until } = await queries
      .insertInto('engine_schedules')
      .values({ flow, done_until: now() })
      .onConflict((conflict) => conflict.column('flow').doUpdateSet({ flow }))
      .returning('done_until')
      .executeTakeFirstOrThrow();
    return nextAfter(done_until);
  }

  /** Gives the time at which to look again. */
  async function tick(): Promise<number> {
    const due = await readDue();
    const started = now();
    if (due > started || halt.signal.aborted) return due;
    const message = tickMessage(due, flow);
    const failure = await deliver(message, { durable: true }).then(() => undefined, toFailure);
    if (failure?.kind === 'deferred') return now() + (failure.retryAfter ?? GLANCE);
    if (failure)
      log.error({ id: message.id, ...causeOf(failure, flow) }, 'A scheduled flow failed');
    await queries
      .updateTable('engine_schedules')
      .set({ done_until: started })
      .where('flow', '=', flow)
      .execute();
    return nextAfter(started);
  }

  async function takeTurn(): Promise<number> {
    try {
      if ((await claims.hold(claim)) !== 'free') return now() + GLANCE;
      return await tick().finally(() => claims.release(claim));
    } catch (error) {
      const level = database.available ? 'warn' : 'debug';
      log[level]({ flow, error: describeError(error) }, 'A schedule cannot reach the database');
      return now() + GLANCE;
    }
  }

  async function keepTime(first: number): Promise<void> {
    for (let due = first; !halt.signal.aborted; ) {
      const wait = Math.min(due - now(), GLANCE);
      if (wait <= 0) due = await takeTurn();
      await delay(Math.max(wait, 0), undefined, { signal: halt.signal }).catch(() => {});
    }
  }

  return {
    async start() {
      // Without an answer the first turn comes at once, and reports what is wrong.
      running = keepTime(await readDue().catch(() => 0));
    },
    async stop() {
      halt.abort();
      await running;
    },
  };
}

export default defineSource({
  name: 'schedule',
  options,
  details:
    'The payload is `{scheduledAt}`. Each tick runs in one of the processes that share the ' +
    'database, and runs never overlap. Ticks that are missed, because nothing was running or a ' +
    'run was long, are made up by a single run, as is a run that a crash cut short. A failure is ' +
    'logged and not retried: `send` the work to a queue if it must not wait for the next tick. ' +
    'A process that dies or loses the database in a run gives up its turn after 15 seconds, so ' +
    'the clocks of the processes must agree to within a few.',
  example: 'schedule: { cron: 30 2 * * *, timeZone: Europe/Dublin }',
  build: runSchedule,
});
