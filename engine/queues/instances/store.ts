import { groupBy } from '../../core/group.ts';
import { joined, joinedWrites } from '../../storage/database/batch.ts';
import type { Database, Transaction } from '../../storage/database/contract/database.ts';
import { instanceTables } from '../../storage/tables/instances.ts';
import type { Placement, Transport } from '../contract/transport.ts';
import {
  deleteLetters,
  type InstanceChange,
  insertInstances,
  type NewInstance,
  type OpenInstance,
  readOpenInstances,
  readValues,
  updateInstances,
} from './statements.ts';
import type { ValueRow } from './stored-state.ts';
import { instanceQueue, letterFor, wakeUpFor } from './wake-ups.ts';

export interface InstanceContext {
  readonly database: Database;
  readonly transport: Pick<Transport, 'stage' | 'place'>;
  databaseNow(): number;
}

export interface Save extends InstanceChange {
  readonly flow: string;
  /** Whether the instance had failed, so that its dead letter is removed with this save. */
  readonly hadFailed: boolean;
  /** The dead letter that is written with this save. */
  readonly letter?: Extract<Placement, { kind: 'dead' }>;
}

/** The instances of durable flows. The calls of many instances share their statements and commits. */
export interface InstanceStore {
  /** Gives false if there is an instance with this id, or an open one with this key. */
  start(instance: NewInstance): Promise<boolean>;
  find(key: string): Promise<OpenInstance | undefined>;
  keyOf(id: string): Promise<string | undefined>;
  valuesOf(instance: Pick<OpenInstance, 'id' | 'has_values'>): Promise<ValueRow[]>;
  /** Gives the number of untaken signals that ended with the instance, or `refused`. */
  save(change: Save, transaction?: Transaction): Promise<number | 'refused'>;
}

export function openInstances({
  database,
  transport,
  databaseNow,
}: InstanceContext): InstanceStore {
  const start = joinedWrites(database, async (transaction, rows: NewInstance[]) => {
    const inserted = await insertInstances(transaction, rows);
    await Promise.all(
      [...inserted].map(({ flow, key, since }) =>
        transport.stage(transaction, instanceQueue(flow), wakeUpFor(key, since)),
      ),
    );
    return rows.map((row) => inserted.has(row));
  });

  const find = joined(
    database,
    async (executor, keys: string[]) => {
      const now = databaseNow();
      const rows = await readOpenInstances(
        executor,
        keys.map((key) => ({ key, now })),
      );
      const byKey = new Map(rows.map((row) => [row.key, row]));
      return keys.map((key) => byKey.get(key));
    },
    { reads: true },
  );

  const valuesOf = joined(
    database,
    async (executor, ids: string[]) => {
      const distinct = [...new Set(ids)].map((id) => ({ id }));
      const rows = groupBy(await readValues(executor, distinct), ({ instance }) => instance);
      return ids.map((id) => rows.get(id) ?? []);
    },
    { reads: true },
  );

  const save = joinedWrites(database, async (transaction, saves: Save[]) => {
    const made = await updateInstances(transaction, saves);
    const written = [...made.keys()];
    await deleteLetters(
      transaction,
      written.flatMap(({ hadFailed, flow, id }) =>
        hadFailed ? { queue: instanceQueue(flow), id } : [],
      ),
    );
    await Promise.all(
      written.flatMap(({ letter, flow, id, now }) =>
        letter
          ? transport.place(instanceQueue(flow), letterFor(id, flow, now), letter, transaction)
          : [],
      ),
    );
    return saves.map((each) => made.get(each) ?? ('refused' as const));
  });

  return {
    start,
    find,
    save,
    valuesOf: async ({ id, has_values }) => (has_values ? valuesOf(id) : []),
    async keyOf(id) {
      const instance = instanceTables(database).selectFrom('engine_instances').where('id', '=', id);
      return (await instance.select('key').executeTakeFirst())?.key;
    },
  };
}
