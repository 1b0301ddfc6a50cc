// The instances that no process has looked at since their flow was deployed anew.
import { type SqlBool, sql } from 'kysely';
import type { Database } from '../../storage/database/contract/database.ts';
import { forAll } from '../../storage/database/for-all.ts';
import { instanceTables } from '../../storage/tables/instances.ts';
import type { InstanceContext } from './store.ts';
import { instanceQueue, wakeUpFor } from './wake-ups.ts';

const PAGE_SIZE = 500;

export function readOutdated(database: Database, flow: string, version: number) {
  return instanceTables(database)
    .selectFrom('engine_instances as i')
    .select(['id', 'key', 'revision', 'status', 'body'])
    .select(
      sql<number | null>`(select 1 from engine_instance_values where instance = i.id limit 1)`.as(
        'has_values',
      ),
    )
    .where('flow', '=', flow)
    .where('version', '<', version)
    .where(sql<SqlBool>`open is not null`)
    .orderBy('version')
    .orderBy('id')
    .limit(PAGE_SIZE)
    .$narrowType<{ body: Buffer }>()
    .execute();
}

const raiseVersions = forAll<'id' | 'revision' | 'version', { id: string }>(
  { id: 'text', revision: 'float8', version: 'int' },
  (given) => `
    update engine_instances set version = given.version from ${given}
    where engine_instances.id = given.id and engine_instances.revision = given.revision
      and engine_instances.version < given.version
    returning engine_instances.id`,
);

export interface Checked {
  readonly id: string;
  readonly key: string;
  readonly revision: number;
  /** Whether it has to run now. */
  readonly wake: boolean;
}

/** Notes that this version has checked the instances, and gives those for which it was the first. */
export function markChecked<Row extends Checked>(
  { database, transport, databaseNow }: InstanceContext,
  { flow, version }: { readonly flow: string; readonly version: number },
  rows: readonly Row[],
): Promise<Row[]> {
  return database.transaction(async (transaction) => {
    const raised = await raiseVersions(
      transaction,
      rows.map(({ id, revision }) => ({ id, revision, version })),
    );
    const ids = new Set(raised.map(({ id }) => id));
    const marked = rows.filter(({ id }) => ids.has(id));
    await Promise.all(
      marked.flatMap(({ key, wake }) =>
        wake
          ? transport.stage(transaction, instanceQueue(flow), wakeUpFor(key, databaseNow()))
          : [],
      ),
    );
    return marked;
  });
}
