import { createHash } from 'node:crypto';
import { batched } from '../../core/batcher.ts';
import { Failure, toFailure } from '../../core/failure.ts';
import { canonicalJson } from '../../formats/json/json.ts';
import { type Gathered, gather, proceed } from '../../kit/branches.ts';
import { type Exchange, fork, type Handler } from '../../kit/exchange.ts';
import * as option from '../../kit/options.ts';
import { defineStep } from '../../kit/step.ts';
import { Option } from '../../language/options/option.ts';
import { attempt } from '../../language/options/reader.ts';
import { child } from '../../language/yaml/node.ts';
import { rounds, SINGLY } from '../../storage/database/batch.ts';
import type { Database, Transaction } from '../../storage/database/contract/database.ts';
import { connection, databaseOf } from './sql/database.ts';

const ROLL_BACK = new Error('A message of the batch failed.');

interface Entry {
  readonly exchange: Exchange;
  readonly lock: bigint | undefined;
  /** That of its latest run. */
  result: Gathered;
  /** Its batch met the database's deadline, so it is yet to run by itself. */
  overdue?: boolean;
}

/** Who has each lock, in a transaction that several messages share. */
const holders = new WeakMap<Transaction, Map<bigint, Exchange>>();

/** To the database a batch is one holder. So a clash within it fails, and the batch is parted. */
function noteHolder(transaction: Transaction, { lock, exchange }: Entry): void {
  const held = holders.get(transaction);
  if (!held || lock === undefined) return;
  const { id, delivery } = held.get(lock) ?? exchange;
  if (id !== exchange.id || delivery !== exchange.delivery) {
    throw new Failure('database', 'Another message has the lock.', { kind: 'transient' });
  }
  held.set(lock, exchange);
}

/** Held until the transaction ends. SQLite has one writer at a time, so it needs none. */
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

const isOutage = (failure: Failure | undefined) =>
  failure?.code === 'unknown-outcome' ||
  (failure?.kind === 'deferred' && failure.code !== 'throttled');

/**
 * Runs the entries side by side in one transaction, where their statements join. If any fails,
 * nothing is kept and they run again in smaller groups, until the one at fault fails alone.
 */
async function commit(entries: readonly Entry[], body: Handler, database: Database): Promise<void> {
  if (entries.length === 0) return;
  const replies = new Map(entries.map(({ exchange: { delivery } }) => [delivery, delivery.reply]));
  try {
    return await database.transaction(async (transaction) => {
      if (entries.length > 1) holders.set(transaction, new Map());
      await takeLocks(transaction, entries);
      await Promise.all(
        entries.map(async (entry) => {
          const copy = fork(entry.exchange);
          copy.transaction = transaction;
          entry.result = await gather(body, copy);
        }),
      );
      if (entries.some(({ result }) => result.failure)) throw ROLL_BACK;
    });
  } catch (error) {
    for (const [delivery, reply] of replies) delivery.reply = reply;
    for (const { exchange } of entries) exchange.recording?.undo();
    const shared = error === ROLL_BACK ? undefined : toFailure(error);
    for (const entry of entries)
      entry.result = { outputs: [], failure: shared ?? entry.result.failure };
  }
  if (entries.length === 1) return;

  const outage = entries.find(({ result }) => isOutage(result.failure))?.result;
  if (outage) {
    for (const entry of entries) entry.result = outage;
    return;
  }
  if (entries.some(({ result }) => result.failure?.code === 'timeout')) {
    for (const entry of entries) entry.overdue = true;
    return;
  }
  const passed = entries.filter(({ result }) => !result.failure);
  const failed = entries.filter(({ result }) => result.failure);
  const half = Math.ceil(failed.length / 2);
  for (const group of [passed, failed.slice(0, half), failed.slice(half)]) {
    await commit(group, body, database);
  }
}

const fields = option.object('Commits the work of its steps together, or not at all.', {
  connection,
  lock: option
    .computed('Messages with the same value take turns, across flows and processes.')
    .optional(),
  steps: option.steps('Any steps that neither wait nor call out.', 'transaction'),
});

/** The steps are read knowing which database they stand on. */
const options = new Option({
  ...fields.parts,
  read(node, reader) {
    const named = child(node, 'connection');
    const on = named ? attempt(() => connection.read(named, reader)) : reader.transactionOn;
    return fields.read(node, {
      ...reader,
      steps: (list, inside) => reader.steps(list, inside, on),
    });
  },
});

export default defineStep({
  name: 'transaction',
  kind: 'guard',
  options,
  details:
    'Messages that are ready together share one commit, and one that fails still fails alone. ' +
    'Without `lock` they can interleave, as concurrent transactions do. ' +
    'A transaction inside another joins it. All of its work is on one database: with a `connection`, it cannot hold `send` to a queue, `state`, `dedupe` or `checkpoint`.',
  example: `
- transaction:
    steps:
      - db:
          insert: orders
          values:
            id: \${{ payload.id }}
      - send: { to: orders }`,
  build({ lock, steps, ...read }, context) {
    const database = databaseOf(read.connection, context);
    const body = context.sequence(steps);
    const submit = batched<Entry>(
      async (entries) => {
        // Entries with one lock must see each other's work, so each goes into a later round.
        const groups = lock ? rounds(entries, (entry) => entry.lock) : [entries];
        for (const group of groups) await commit(group, body, database);
      },
      // A second batch keeps a server busy while the first waits for its commit.
      { concurrency: database.dialect === 'sqlite' ? 1 : 2 },
    );
    const submitAlone = batched<Entry>((entries) => commit(entries, body, database), SINGLY);
    const lockOf = (exchange: Exchange) =>
      lock &&
      createHash('sha256')
        .update(canonicalJson(lock(exchange)))
        .digest()
        .readBigInt64BE();

    return {
      async route(exchange, next) {
        const entry: Entry = { exchange, lock: lockOf(exchange), result: { outputs: [] } };
        if (exchange.transaction) {
          await takeLocks(exchange.transaction, [entry]);
          return body(exchange, next);
        }
        await submit(entry);
        if (entry.overdue) await submitAlone(entry);
        for (const output of entry.result.outputs) output.transaction = undefined;
        return proceed(entry.result, next);
      },
    };
  },
});
