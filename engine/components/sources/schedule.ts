import { Cron } from 'croner';
import { describeError } from '../../core/failure.ts';
import * as option from '../../kit/options.ts';
import { defineSource } from '../../kit/source.ts';
import type { Place } from '../../language/options/option.ts';
import { child } from '../../language/yaml/node.ts';
import { schedulePause } from '../../storage/operating/pauses.ts';
import { runSchedule, type Schedule } from './schedule/ticks.ts';

type Timetable = Schedule['nextAfter'];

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
    crashLimit: option
      .integer('A tick is given up once the process has died this often during it.', { minimum: 2 })
      .default(5),
  })
  .refine(({ every = 0, cron, timeZone, crashLimit }, place): Schedule => {
    option.exactlyOne(['every', 'cron'], place);
    option.exclude('every', ['timeZone'], place);
    if (cron !== undefined) return { nextAfter: cronTimetable(cron, timeZone, place), crashLimit };
    if (every > 0)
      return { nextAfter: (time) => (Math.floor(time / every) + 1) * every, crashLimit };
    return place.refuse({
      at: child(place.node, 'every')?.at,
      code: 'invalid-value',
      message: 'The flow would run without a pause.',
      remedy: 'Write a duration above zero.',
    });
  });

export default defineSource({
  name: 'schedule',
  options,
  details:
    'The payload is `{scheduledAt}`. Each tick runs in one of the processes that share the ' +
    'database, and runs never overlap. Ticks that are missed, because nothing was running or a ' +
    'run was long, are made up by a single run, as is a run that a crash cut short. A failure is ' +
    'logged, shown by `engine status` until a tick succeeds, and not retried: `send` the work to a queue if it must not wait for the next tick. ' +
    'A process that dies or loses the database in a run gives up its turn after 15 seconds. ' +
    '`engine trigger` runs a tick now, and `engine queues pause` holds the ticks back. ' +
    "Ticks go by the database's clock. If that is set back by more than a minute, the schedule " +
    'warns and goes on from the new time, so a tick can run a second time with the same `id`.',
  example: 'schedule: { cron: 30 2 * * *, timeZone: Europe/Dublin }',
  pausedAs: (_, flow) => schedulePause(flow),
  build: runSchedule,
});
