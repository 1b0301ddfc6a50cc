/** One result for each item, in the items' order. An `Error` fails that item alone. */
export type BatchWork<Item, Result> = (
  items: Item[],
) => Promise<readonly (Result | Error)[] | void>;

export interface BatchLimits<Item = unknown> {
  /** The most items in one batch. */
  readonly size?: number;
  /** The bytes of an item, where items can be large. A batch then keeps to `MAX_BATCH_BYTES`. */
  readonly weigh?: (item: Item) => number;
  /** The most batches under way at once. Items that arrive meanwhile form the next one. */
  readonly concurrency?: number;
  /**
   * When a batch starts: at the end of this `turn` of the event loop, which gathers all the I/O
   * that was ready, or of this `tick`, which gathers only what is already running.
   */
  readonly gather?: 'turn' | 'tick';
}

interface Waiting<Item, Result> {
  readonly item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/** A statement holds its values several times over, and SQLite runs it on the main thread. */
export const MAX_BATCH_BYTES = 4 * 1024 * 1024;

/** Removes from the list as many of its first items as make a batch, and one at least. */
export function takeBatch<Item>(
  items: Item[],
  size: number,
  weigh?: (item: Item) => number,
): Item[] {
  if (!weigh) return items.splice(0, size);
  const most = Math.min(size, items.length);
  let count = 0;
  for (let bytes = 0; count < most; count++) {
    bytes += weigh(items[count] as Item);
    if (bytes > MAX_BATCH_BYTES && count > 0) break;
  }
  return items.splice(0, count);
}

/** Roughly the bytes that plain data takes when it is written out. */
export function bytesOf(data: unknown): number {
  if (typeof data === 'string' || data instanceof Uint8Array) return data.length + 2;
  if (typeof data !== 'object' || data === null) return 8;
  let bytes = 2;
  if (Array.isArray(data)) for (const item of data) bytes += bytesOf(item);
  else for (const key in data) bytes += key.length + bytesOf(data[key as keyof object]);
  return bytes;
}

const settled = Promise.resolve();
const schedulers = {
  turn: (start: () => void) => void setImmediate(start),
  // A tick queued from a promise callback runs once every pending promise callback has.
  tick: (start: () => void) => void settled.then(() => process.nextTick(start)),
};

let turn: Promise<void> | undefined;

/**
 * Resolves for all its callers together, once the I/O that is ready has been read. They then pass
 * each `await` in step, and the processor runs one stretch of code for them all before the next.
 */
export function endOfTurn(): Promise<void> {
  turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined;
      resolve();
    });
  });
  return turn;
}

/**
 * Turns work on many items into a function of one. It takes what is ready and never waits for
 * more, so batches grow with the load and an idle system adds no delay. If `work` throws, every
 * item of that batch fails.
 */
export function batched<Item, Result = void>(
  work: BatchWork<Item, Result>,
  { size = 500, concurrency = 1, gather = 'turn', weigh }: BatchLimits<Item> = {},
): (item: Item) => Promise<Result> {
  const waiting: Waiting<Item, Result>[] = [];
  const weighEntry = weigh && (({ item }: Waiting<Item, Result>) => weigh(item));
  let running = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || running >= concurrency || waiting.length === 0) return;
    scheduled = true;
    schedulers[gather](start);
  }

  function start(): void {
    scheduled = false;
    while (running < concurrency && waiting.length > 0) {
      void run(takeBatch(waiting, size, weighEntry));
    }
  }

  async function run(batch: Waiting<Item, Result>[]): Promise<void> {
    running++;
    try {
      const results = await work(batch.map((entry) => entry.item));
      batch.forEach((entry, index) => {
        const result = results?.[index];
        if (result instanceof Error) entry.reject(result);
        else entry.resolve(result as Result);
      });
    } catch (error) {
      for (const entry of batch) entry.reject(error);
    }
    running--;
    schedule();
  }

  return (item) =>
    new Promise((resolve, reject) => {
      waiting.push({ item, resolve, reject });
      schedule();
    });
}
