import { batched } from '../../../../core/batcher.ts';
import { describeError } from '../../../../core/failure.ts';
import { inTime } from '../../../../core/within.ts';
import type { Engine } from '../../../../runtime/engine.ts';
import { type Minute, readLastHour } from '../../../../storage/operating/minutes.ts';
import type { ReportingProcess } from '../../../../storage/operating/processes.ts';
import { type Names, readNames } from '../../../operating/names.ts';
import { listQueues } from '../../../operating/queues.ts';
import { readStatus, type Status, statusWithoutDatabase } from '../../../operating/status.ts';
import type { InstanceCounter } from '../../queues/instance-counts.ts';

const BROKER_DEADLINE = 1500;
/** This is above the deadlines for the broker and for counting instances, and below the ten seconds that a page waits to be refreshed. */
const DEADLINE = 6000;

type StoredFacts = Awaited<ReturnType<typeof listQueues>> & {
  readonly names: Names;
  readonly hour: readonly Minute[];
};

/** What the first screen and the queues are drawn from. */
export interface Facts {
  readonly status: Status;
  /** It is absent if it could not be read, and `unread` then says why. */
  readonly stored?: StoredFacts;
  readonly unread?: string;
}

const late = (what: string) => (): never => {
  throw new Error(`The ${what} does not answer in time.`);
};

/** Pages that ask together share one reading, so a database that hangs is not asked again. */
function sharedReading<T>(read: () => Promise<T>): () => Promise<T> {
  const next = batched<void, T>(async (askers) => {
    const result = await read();
    return askers.map(() => result);
  });
  return () => inTime(DEADLINE, next(), late('database'));
}

/** Gives a function that reads the facts in bounded time. */
export function createFactReader(
  engine: Engine,
  countInstances: InstanceCounter,
): () => Promise<Facts> {
  function own(): ReportingProcess {
    const { id, report } = engine.reporter;
    return { ...report(), id, reportedAt: engine.services.databaseNow(), state: 'running' };
  }

  // The status is read on a connection that flows cannot use up, since it matters most when they do.
  const status = sharedReading(async () => {
    const { services } = engine;
    return readStatus(services.database.reserved, await countInstances(services), own());
  });
  const stored = sharedReading(async (): Promise<StoredFacts> => {
    const { database, databaseNow, transport } = engine.services;
    const names = await readNames(engine.services);
    const known = transport.onBroker ? (await transport.known()).map(({ name }) => name) : [];
    const onBroker = (queue: string) =>
      transport.onBroker && known.includes(queue)
        ? inTime(BROKER_DEADLINE, transport.onBroker(queue), late('broker'))
        : undefined;
    const listing = await listQueues(database, names.queues, onBroker);
    return { ...listing, names, hour: await readLastHour(database, databaseNow()) };
  });

  return async () => {
    const { database, databaseNow } = engine.services;
    const without = (cause: string) => statusWithoutDatabase(cause, databaseNow(), own());
    const { available, outage = 'The database is down.' } = database;
    if (!available) return { status: without(outage), unread: outage };
    const [now, rest] = await Promise.all([
      status().catch((error) => without(describeError(error))),
      stored().then(
        (facts) => ({ stored: facts }),
        (error) => ({ unread: describeError(error) }),
      ),
    ]);
    return { status: now, ...rest };
  };
}
