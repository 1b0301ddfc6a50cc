// The statements that start, read and save instances. Each works on a batch of them.
import type { Transaction } from '../../storage/database/contract/database.ts';
import { forAll } from '../../storage/database/for-all.ts';
import type { InstanceTables } from '../../storage/tables/instances.ts';
import type { StateChange } from './stored-state.ts';

export type InstanceRow = InstanceTables['engine_instances'];

/** The event of a cancellation. No signal can have this name. */
export const CANCEL = '';

/** The condition that `s` is a signal for an instance, and has not expired. */
export const isSignalFor = (instance: string) =>
  `s.key = ${instance}.key and coalesce(s.instance, ${instance}.id) = ${instance}.id
    and s.expires_at > given.now`;

const changing = {
  version: 'int',
  revision: 'float8',
  status: 'text',
  step: 'text',
  since: 'float8',
  summary: 'text',
  body: 'bytea',
} as const;

type Changing = Pick<InstanceRow, keyof typeof changing>;
type ValueChange = Omit<StateChange, 'body'> & { readonly id: string };
export type NewInstance = Changing & ValueChange & Pick<InstanceRow, 'flow' | 'key' | 'message_id'>;

const starting = {
  id: 'text',
  flow: 'text',
  key: 'text',
  message_id: 'text',
  ...changing,
} as const;
const insertRows = forAll<keyof typeof starting, Pick<InstanceRow, 'revision'>>(
  starting,
  (given) => `
    insert into engine_instances (${Object.keys(starting).join(', ')}, open, started_at)
    select *, 1, since from ${given} where true
    on conflict do nothing returning revision`,
);

const insertValues = forAll(
  { instance: 'text', number: 'int', body: 'bytea' },
  (given) => `insert into engine_instance_values (instance, number, body) select * from ${given}`,
);

const deleteValues = forAll(
  { instance: 'text', number: 'int' },
  (given) =>
    `delete from engine_instance_values where (instance, number) in (select * from ${given})`,
);

async function changeValues(transaction: Transaction, changes: readonly ValueChange[]) {
  await deleteValues(
    transaction,
    changes.flatMap(({ id, removed }) => removed.map((number) => ({ instance: id, number }))),
  );
  await insertValues(
    transaction,
    changes.flatMap(({ id, added }) => added.map((row) => ({ instance: id, ...row }))),
  );
}

/** Gives those that were inserted. The others have the id of an instance, or the key of an open one. */
export async function insertInstances(transaction: Transaction, rows: readonly NewInstance[]) {
  // In one order everywhere, so that two batches cannot wait for each other.
  const sorted = rows.toSorted((a, b) => Number(a.key > b.key) - Number(a.key < b.key));
  const revisions = new Set((await insertRows(transaction, sorted)).map((row) => row.revision));
  const inserted = rows.filter(({ revision }) => revisions.has(revision));
  await changeValues(transaction, inserted);
  return new Set(inserted);
}

export type OpenInstance = Omit<InstanceRow, 'flow' | 'open' | 'started_at' | 'expires_at'> & {
  readonly body: Buffer;
  /** The process that holds its last wake-up, and so may be running it now. */
  readonly holder: string | null;
  readonly has_values: number | null;
  /** The `seq` of the latest cancellation that it has not acted on. */
  readonly cancellation: number | null;
};

export const readOpenInstances = forAll<'key' | 'now', OpenInstance>(
  { key: 'text', now: 'float8' },
  (given) => `
    select i.id, i.key, message_id, version, revision, wake_up, status, step, since, summary, body,
      (select owner from engine_queue_messages where seq = i.wake_up) as holder,
      (select 1 from engine_instance_values where instance = i.id limit 1) as has_values,
      (select max(s.seq) from engine_signals s where ${isSignalFor('i')} and s.event = '${CANCEL}')
        as cancellation
    from ${given} join engine_instances i on i.key = given.key and i.open = 1`,
);

/** If `body` is null and the instance does not end, the stored one stays. */
export interface InstanceChange extends Changing, ValueChange {
  readonly key: string;
  readonly now: number;
  /** The change is refused if the instance has another revision than this. */
  readonly expected: number;
  /** It is also refused if there is a later cancellation than this one. */
  readonly cancellation: number;
  readonly wake_up: number;
  /** It is set if the instance ends. */
  readonly expires_at: number | null;
  /** The signals that it has taken. */
  readonly taken: readonly number[];
  /** The wake-up whose place `wake_up` takes. */
  readonly replaced: number | null;
}

const saving = {
  id: 'text',
  now: 'float8',
  expected: 'float8',
  cancellation: 'bigint',
  wake_up: 'bigint',
  expires_at: 'float8',
  ...changing,
} as const;
const updateRows = forAll<keyof typeof saving, Pick<InstanceRow, 'revision'>>(saving, (given) => {
  const columns = [
    'wake_up',
    'expires_at',
    ...Object.keys(changing).filter((column) => column !== 'body'),
  ];
  return `
    update engine_instances
    set ${columns.map((column) => `${column} = given.${column}`).join(', ')},
      open = case when given.expires_at is null then 1 end,
      body = case when given.expires_at is null then coalesce(given.body, engine_instances.body) end
    from ${given}
    where engine_instances.id = given.id and engine_instances.revision = given.expected
      and (
        select s.seq from engine_signals s
        where ${isSignalFor('engine_instances')}
          and s.event = '${CANCEL}' and s.seq > given.cancellation limit 1
      ) is null
    returning engine_instances.revision`;
});

const deleteSignals = forAll(
  { seq: 'bigint' },
  (given) => `delete from engine_signals where seq in (select * from ${given})`,
);

const deleteSignalsOfKeys = forAll<'key', { key: string; event: string }>(
  { key: 'text' },
  (given) =>
    `delete from engine_signals where key in (select * from ${given}) returning key, event`,
);

const deleteCancellations = forAll(
  { key: 'text', cancellation: 'bigint' },
  (given) => `
    delete from engine_signals where seq in (
      select s.seq from ${given} join engine_signals s
      on s.key = given.key and s.event = '${CANCEL}' and s.seq <= given.cancellation)`,
);

const deleteWakeUps = forAll(
  { seq: 'bigint' },
  (given) =>
    `delete from engine_queue_messages where seq in (select * from ${given}) and owner is null`,
);

/** Gives the changes that were made, each with the number of untaken signals that ended with it. */
export async function updateInstances<Change extends InstanceChange>(
  transaction: Transaction,
  changes: readonly Change[],
): Promise<Map<Change, number>> {
  const revisions = new Set((await updateRows(transaction, changes)).map((row) => row.revision));
  const made = changes.filter(({ revision }) => revisions.has(revision));
  await changeValues(transaction, made);
  await deleteSignals(
    transaction,
    made.flatMap(({ taken }) => taken.map((seq) => ({ seq }))),
  );
  await deleteCancellations(
    transaction,
    made.filter(({ cancellation }) => cancellation > 0),
  );
  await deleteWakeUps(
    transaction,
    made.flatMap(({ replaced }) => (replaced === null ? [] : { seq: replaced })),
  );
  const ended = made.filter(({ expires_at }) => expires_at !== null);
  const untaken = new Map<string, number>();
  for (const { key, event } of await deleteSignalsOfKeys(transaction, ended)) {
    if (event !== CANCEL) untaken.set(key, (untaken.get(key) ?? 0) + 1);
  }
  return new Map(made.map((change) => [change, untaken.get(change.key) ?? 0]));
}

export const readValues = forAll<'id', { instance: string; number: number; body: Buffer }>(
  { id: 'text' },
  (given) => `
    select instance, number, body from ${given} join engine_instance_values on instance = given.id
    order by number`,
);

export const deleteLetters = forAll(
  { queue: 'text', id: 'text' },
  (given) => `delete from engine_dead_letters where (queue, id) in (select * from ${given})`,
);
