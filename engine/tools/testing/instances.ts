// What a test sees of the instances of durable flows.
import { sql } from 'kysely';
import type { ValueMap } from '../../core/value.ts';
import { instanceQueue } from '../../queues/instances/wake-ups.ts';
import type { Database } from '../../storage/database/contract/database.ts';
import { instanceTables } from '../../storage/tables/instances.ts';
import type { TestQueues } from './queues.ts';

/** Lists the instances in the order in which they began, which a clock that stands still cannot tell. */
export function readInstances(database: Database): Promise<ValueMap[]> {
  return instanceTables(database)
    .selectFrom('engine_instances')
    .select(['flow', 'status', 'step'])
    .orderBy(sql`rowid`)
    .execute();
}

const readOpen = (database: Database) =>
  instanceTables(database)
    .selectFrom('engine_instances')
    .select(['id', 'flow', 'status', 'wake_up'])
    .where('open', 'is not', null)
    .execute();

/**
 * A save deletes the instance's earlier timer and its dead letter from the tables of the queues. A
 * test's queues are not in tables, so this does the same to them after each wake-up.
 */
export async function tidyingAfter<T>(
  database: Database,
  queues: TestQueues,
  wake: () => Promise<T>,
): Promise<T> {
  const before = await readOpen(database);
  const outcome = await wake();
  const after = new Map((await readOpen(database)).map((instance) => [instance.id, instance]));
  for (const { id, flow, status, wake_up } of before) {
    const now = after.get(id);
    if (wake_up !== null && wake_up !== now?.wake_up) queues.remove(wake_up);
    if (status === 'failed' && now?.status !== 'failed') {
      await queues.deadLetters.purge({ channel: instanceQueue(flow), ids: [id] });
    }
  }
  return outcome;
}

/**
 * An instance deals with its own failures, so none reaches its source, where a test sees those of
 * other flows. But it logs the cause of each, and this makes a failure of such a line.
 */
export function failureInLog({ instance, code, error, ...line }: ValueMap): ValueMap | undefined {
  if (instance === undefined || typeof code !== 'string' || typeof error !== 'string') {
    return undefined;
  }
  const status = /The answer was (\d{3})\b/.exec(error)?.[1];
  return {
    code,
    message: error,
    status: status ? Number(status) : null,
    flow: line.flow ?? null,
    step: line.step ?? null,
    source: line.source ?? null,
    transient: line.attempt !== undefined,
  };
}
