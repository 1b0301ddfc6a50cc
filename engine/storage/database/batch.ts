import { batched, bytesOf } from '../../core/batcher.ts';
import { toFailure } from '../../core/failure.ts';
import type { Database, Executor, Transaction } from './contract/database.ts';

/**
 * How the items of a batch that met the deadline run again, beside the batches that follow. Halving
 * would wait out the deadline at every cut.
 */
export const SINGLY = { size: 1, concurrency: 2 };

/** One result for each item, in the items' order. */
export type BatchStatement<Item, Result> = (executor: Executor, items: Item[]) => Promise<Result[]>;

/**
 * Joins the calls of many messages into batches. Those of one transaction run in it, and share its
 * fate. The others share a commit, and an item that the database refuses fails alone. `reads` spares
 * SQLite its write lock. On PostgreSQL even a `select` may write, so it changes nothing there.
 */
export function joined<Item, Result>(
  database: Database,
  execute: BatchStatement<Item, Result>,
  { reads = false } = {},
): (item: Item, transaction?: Transaction) => Promise<Result> {
  async function attempt(items: Item[]): Promise<(Result | Error | Promise<Result>)[]> {
    try {
      if (reads && database.dialect === 'sqlite') return await execute(database, items);
      return await database.transaction((transaction) => execute(transaction, items));
    } catch (error) {
      const failure = toFailure(error);
      const isShared = failure.kind === 'deferred' || failure.code === 'unknown-outcome';
      if (items.length === 1 || isShared) return items.map(() => failure);
      if (failure.code === 'timeout') return items.map(singly);
      const half = items.length >> 1;
      return [...(await attempt(items.slice(0, half))), ...(await attempt(items.slice(half)))];
    }
  }

  const together = batched(attempt, { weigh: bytesOf });
  const apart = batched(attempt, SINGLY);
  const singly = async (item: Item): Promise<Result> => apart(item);
  const inside = joinedByTransaction(execute);
  return (item, transaction) =>
    transaction ? inside(transaction, item) : (together(item) as Promise<Result>);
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

/** Parts a list so that no key occurs twice in a round. Items with one key keep their order. */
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
