import { batched } from '../../../core/batcher.ts';
import { Failure } from '../../../core/failure.ts';
import { type BranchResult, continueAfter, gather } from '../../../kit/branches.ts';
import { type Exchange, fork, type Handler } from '../../../kit/exchange.ts';
import { rounds, SINGLY } from '../../../storage/database/batch.ts';
import { bisect } from '../../../storage/database/bisect.ts';
import type { Database, Transaction } from '../../../storage/database/contract/database.ts';

const ROLL_BACK = new Error('A message of the batch failed.');

interface Entry {
  readonly exchange: Exchange;
  readonly lock: bigint | undefined;
  /** What its latest run gave. */
  result: BranchResult;
  /** Its batch met the database's deadline, so it has yet to run by itself. */
  timedOut?: boolean;
}

/** The messages that share a transaction, and who has each lock. */
const batches = new WeakMap<
  Transaction,
  { readonly entries: readonly Entry[]; readonly held: Map<bigint, Exchange> }
>();

/** An item of a `forEach` has an id of its own, so ids only tell apart the parts of one delivery. */
function isSameMessage(one: Exchange, other: Exchange, entries: readonly Entry[]): boolean {
  if (one.delivery !== other.delivery) return false;
  if (one.id === other.id) return true;
  return entries.filter(({ exchange }) => exchange.delivery === one.delivery).length === 1;
}

/** The database sees a batch as one holder, so a clash within the batch must be failed here. */
function noteHolder(transaction: Transaction, { lock, exchange }: Entry): void {
  const batch = batches.get(transaction);
  if (!batch || lock === undefined) return;
  if (!isSameMessage(batch.held.get(lock) ?? exchange, exchange, batch.entries)) {
    throw new Failure('database', 'Another message has the lock.', { kind: 'transient' });
  }
  batch.held.set(lock, exchange);
}

/** A lock is held until the transaction ends. SQLite has one writer at a time, so it needs none. */
async function takeLocks(transaction: Transaction, entries: readonly Entry[]): Promise<void> {
  for (const entry of entries) noteHolder(transaction, entry);
  // In one order everywhere, so that two batches cannot wait for each other.
  const keys = entries.flatMap(({ lock }) => lock?.toString() ?? []).sort();
  if (keys.length === 0 || transaction.dialect === 'sqlite') return;
  if (transaction.dialect === 'postgres') {
    const locking = 'select pg_advisory_xact_lock(key) from unnest($1::bigint[]) as key';
    return void (await transaction.run(locking, [[keys]]));
  }
  for (const key of keys) {
    const [result] = await transaction.run('select get_lock(?, 25) as held', [[`engine ${key}`]]);
    if (Number(result?.rows[0]?.held) === 1) continue;
    throw new Failure('timeout', 'The lock did not come free in time.', { kind: 'transient' });
  }
}

/** Runs the entries side by side in one transaction, where their statements are joined. */
async function runTogether(entries: readonly Entry[], body: Handler, database: Database) {
  const replies = new Map(entries.map(({ exchange: { delivery } }) => [delivery, delivery.reply]));
  const failures = new Map<Entry, Failure>();
  try {
    return await database.transaction(async (transaction) => {
      if (entries.length > 1) batches.set(transaction, { entries, held: new Map() });
      await takeLocks(transaction, entries);
      await Promise.all(
        entries.map(async (entry) => {
          const copy = fork(entry.exchange);
          copy.transaction = transaction;
          entry.result = await gather(body, copy);
          if (entry.result.failure) failures.set(entry, entry.result.failure);
        }),
      );
      if (failures.size > 0) throw ROLL_BACK;
    });
  } catch (error) {
    for (const [delivery, reply] of replies) delivery.reply = reply;
    for (const { exchange } of entries) exchange.recording?.undo();
    if (error !== ROLL_BACK) throw error;
    return failures;
  }
}

/** Commits the entries that succeed, and leaves each of the others with its failure. */
async function commit(entries: Entry[], body: Handler, database: Database): Promise<void> {
  const { failures, timedOut } = await bisect(entries, (group) =>
    runTogether(group, body, database),
  );
  for (const [entry, failure] of failures) {
    entry.result = { outputs: [], failure };
    entry.timedOut = timedOut.has(entry);
  }
}

/**
 * Runs steps in a transaction, which the messages that are ready together share. The steps may run
 * more than once, since one that fails rolls back the others. The message goes on after the commit.
 */
export function inTransaction(
  database: Database,
  body: Handler,
  lockOf?: (exchange: Exchange) => bigint | undefined,
): Handler {
  const submit = batched<Entry>(
    async (entries) => {
      // Entries with one lock must see each other's work, so each goes into a later round.
      const groups = lockOf ? rounds(entries, (entry) => entry.lock) : [entries];
      for (const group of groups) await commit(group, body, database);
    },
    // A second batch keeps a server busy while the first waits for its commit.
    { concurrency: database.dialect === 'sqlite' ? 1 : 2 },
  );
  const submitAlone = batched<Entry>((entries) => commit(entries, body, database), SINGLY);

  return async (exchange, next) => {
    const entry: Entry = { exchange, lock: lockOf?.(exchange), result: { outputs: [] } };
    if (exchange.transaction) {
      await takeLocks(exchange.transaction, [entry]);
      return body(exchange, next);
    }
    await submit(entry);
    if (entry.timedOut) await submitAlone(entry);
    for (const output of entry.result.outputs) output.transaction = undefined;
    return continueAfter(entry.result, next);
  };
}
