import { batched, bytesOf } from '../../core/batcher.ts';
import { bisect } from './bisect.ts';
import type { Database, Executor, Transaction } from './contract/database.ts';

/** The limits under which the items of a batch that met the deadline run again. */
export const SINGLY = { size: 1, concurrency: 2 };

/** It gives one result for each item, in the items' order. */
export type BatchStatement<Item, Result> = (
  executor: Executor,
  items: Item[],
) => Promise<Result[] | void>;

/**
 * Joins the calls of many messages into batches. Those of one transaction run in it, and share its
 * fate. The others share a commit, and an item that the database refuses fails alone. `reads`
 * spares SQLite its write lock. On PostgreSQL even a `select` may write, so it changes nothing
 * there.
 */
export function joined<Item, Result = void>(
  database: Database,
  execute: BatchStatement<Item, Result>,
  { reads = false } = {},
): (item: Item, transaction?: Transaction) => Promise<Result> {
  function runGroup(items: Item[]): Promise<Result[] | void> {
    if (reads && database.dialect === 'sqlite') return execute(database, items);
    return database.transaction((transaction) => execute(transaction, items));
  }

  async function attempt(items: Item[]): Promise<(Result | Error | Promise<Result>)[]> {
    const results: (Result | Error | Promise<Result>)[] = [];
    // Two items may be equal, so they are told apart by their places in the batch.
    const { failures, timedOut } = await bisect([...items.keys()], async (places) => {
      const given = await runGroup(places.map((place) => items[place] as Item));
      given?.forEach((result, index) => {
        results[places[index] as number] = result;
      });
    });
    for (const [place, failure] of failures) {
      results[place] = timedOut.has(place) ? singly(items[place] as Item) : failure;
    }
    return results;
  }

  const together = batched(attempt, { weigh: bytesOf });
  const apart = batched(attempt, SINGLY);
  const singly = async (item: Item): Promise<Result> => apart(item);
  const inside = joinedByTransaction(execute);
  return (item, transaction) =>
    transaction ? inside(transaction, item) : (together(item) as Promise<Result>);
}

/** Is like `joined`, for work that needs to know its transaction. */
export function joinedWrites<Item, Result = void>(
  database: Database,
  execute: (transaction: Transaction, items: Item[]) => Promise<Result[] | void>,
): (item: Item, transaction?: Transaction) => Promise<Result> {
  // Without `reads`, every batch runs in a transaction.
  return joined(database, execute as BatchStatement<Item, Result>);
}

/** Joins the calls that are made in one transaction. They share its fate. */
export function joinedByTransaction<Item, Result = void>(
  execute: (transaction: Transaction, items: Item[]) => Promise<Result[] | void>,
): (transaction: Transaction, item: Item) => Promise<Result> {
  const batchers = new WeakMap<Transaction, (item: Item) => Promise<Result>>();
  return (transaction, item) => {
    let submit = batchers.get(transaction);
    if (!submit) {
      submit = batched((items: Item[]) => execute(transaction, items), {
        gather: 'tick',
        weigh: bytesOf,
      });
      batchers.set(transaction, submit);
    }
    return submit(item);
  };
}

/**
 * One row for each key, in one order everywhere, so that two batches cannot wait for each other.
 */
export function inLockOrder<Row extends { readonly key: string }>(rows: readonly Row[]): Row[] {
  const firsts = new Map(rows.toReversed().map((row) => [row.key, row]));
  return [...firsts.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
}

/** Divides a list so that no key occurs twice in a round. Items with one key keep their order. */
export function rounds<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const seen = new Map<unknown, number>();
  const result: Item[][] = [];
  for (const item of items) {
    const key = keyOf(item);
    const round = seen.get(key) ?? 0;
    seen.set(key, round + 1);
    result[round] ??= [];
    result[round].push(item);
  }
  return result;
}
