import type { Value } from '../../core/value.ts';
import { inLockOrder, joined } from '../database/batch.ts';
import type { Executor, Transaction } from '../database/contract/database.ts';
import { sealValue, unsealValue } from '../encoding/body.ts';
import { type StepTables, stepTables } from '../tables/steps.ts';
import type { StateContext } from './context.ts';

type Row = StepTables['engine_state'];

const FOR_EVER = Number.MAX_SAFE_INTEGER;

/** Sealed values by name. A name has the value null until it is set. */
export interface StoredValues {
  get(name: string, transaction?: Transaction): Promise<Value>;
  /** `life` is in milliseconds. */
  set(name: string, value: Value, life?: number, transaction?: Transaction): Promise<void>;
}

export function openValues({ database, keyring, databaseNow }: StateContext): StoredValues {
  const keyOf = (name: string) => keyring.hash(`state/${name}`);

  async function readAll(executor: Executor, keys: string[]) {
    const rows = await stepTables(executor)
      .selectFrom('engine_state')
      .select(['key', 'body'])
      .where('key', 'in', keys)
      .where('expires_at', '>', databaseNow())
      .execute();
    const bodies = new Map(rows.map(({ key, body }) => [key, body]));
    return keys.map((key) => bodies.get(key));
  }

  const read = joined(database, readAll, { reads: true });
  const write = joined<Row, void>(database, async (executor, rows) => {
    await stepTables(executor)
      .insertInto('engine_state')
      // If two writes have one key, the later one stays.
      .values(inLockOrder(rows.toReversed()))
      .onConflict((conflict) =>
        conflict.column('key').doUpdateSet(({ ref }) => ({
          body: ref('excluded.body'),
          expires_at: ref('excluded.expires_at'),
        })),
      )
      .execute();
  });

  return {
    async get(name, transaction) {
      const body = await read(keyOf(name), transaction);
      return body ? unsealValue(body, keyring) : null;
    },
    async set(name, payload, life, transaction) {
      const body = sealValue(payload, keyring);
      const until = life === undefined ? FOR_EVER : databaseNow() + life;
      await write(
        { key: keyOf(name), body, expires_at: payload === null ? 0 : until },
        transaction,
      );
    },
  };
}
