import { batched } from '../../../core/batcher.ts';
import { describeError } from '../../../core/failure.ts';
import { inTime } from '../../../core/within.ts';
import type { Engine } from '../../../runtime/engine.ts';
import { type Minute, readLastHour } from '../../../storage/operating/minutes.ts';
import type { ReportingProcess } from '../../../storage/operating/processes.ts';
import { readNames } from '../../operating/names.ts';
import { listQueues } from '../../operating/queues.ts';
import { readStatus, type Status, statusWithoutDatabase } from '../../operating/status.ts';
import { createInstanceCounter } from '../queues/instance-counts.ts';

const BROKER_DEADLINE = 1500;
/** This is above the others here, and well below the ten seconds that a page waits to be refreshed. */
const DEADLINE = 6000;

/** What the first screen and the queues are drawn from. */
export interface Facts {
  readonly status: Status;
  /** It is absent while the database cannot be read. */
  readonly stored?: Awaited<ReturnType<typeof listQueues>> & {
    readonly names: Awaited<ReturnType<typeof readNames>>;
    readonly hour: readonly Minute[];
  };
}

const late = (what: string) => (): never => {
  throw new Error(`The ${what} does not answer in time.`);
};

/** Gives a function that reads the facts in bounded time. Pages that ask together share one reading. */
export function createFactReader(engine: Engine): () => Promise<Facts> {
  const countInstances = createInstanceCounter();

  function own(): ReportingProcess {
    const { id, report } = engine.reporter;
    return { ...report(), id, reportedAt: engine.services.databaseNow(), state: 'running' };
  }

  async function onBroker(queue: string) {
    const { transport } = engine.services;
    if (!transport.onBroker) return undefined;
    if (!(await transport.known()).some(({ name }) => name === queue)) return undefined;
    return inTime(BROKER_DEADLINE, transport.onBroker(queue), late('broker'));
  }

  const read = batched<void, Facts>(async (askers) => {
    const { services } = engine;
    const database = services.database.reserved;
    const status = await readStatus(database, await countInstances(services), own());
    const names = await readNames({ database, graph: services.graph });
    const listing = await listQueues(database, names.queues, onBroker);
    const stored = { ...listing, names, hour: await readLastHour(database, status.now) };
    return askers.map(() => ({ status, stored }));
  });

  return async () => {
    const { database, databaseNow } = engine.services;
    const without = (cause: string) => ({
      status: statusWithoutDatabase(cause, databaseNow(), own()),
    });
    if (!database.available) return without('It is down.');
    return inTime(DEADLINE, read(), late('database')).catch((error) =>
      without(describeError(error)),
    );
  };
}
