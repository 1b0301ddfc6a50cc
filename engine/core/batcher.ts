/** One result for each item, in the items' order. An `Error` fails that item alone. */
export type BatchWork<Item, Result> = (
  items: Item[],
) => Promise<readonly (Result | Error)[] | void>;

export interface BatchLimits<Item = unknown> {
  /** The most items in one batch: 500 unless given. */
  readonly size?: number;
  /** Gives the bytes of an item, where items can be large. A batch then keeps to `bytes`. */
  readonly weigh?: (item: Item) => number;
  /** The most bytes in a batch of several items: 4 MiB unless given. */
  readonly bytes?: number;
  /** The most batches under way at once: 1 unless given. Later items form the next batch. */
  readonly concurrency?: number;
  /** A batch that is full starts at once, even beyond `concurrency`. */
  readonly startWhenFull?: boolean;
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
  maxBytes = MAX_BATCH_BYTES,
): Item[] {
  if (!weigh) return items.splice(0, size);
  const most = Math.min(size, items.length);
  let count = 0;
  for (let bytes = 0; count < most; count++) {
    bytes += weigh(items[count] as Item);
    if (bytes > maxBytes && count > 0) break;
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
 * Joins items into batches, because a commit, a confirm or an acknowledgement costs about the same
 * for many items as for one. Everything in the engine that gathers work does it with this class.
 *
 * It takes what is ready and never waits for more, so batches grow with the load, and an idle
 * system adds no delay. It is in one of three states. It is idle while no item waits. It is
 * scheduled from an item's arrival until the end of the turn, when a batch starts. It is saturated
 * while `concurrency` batches are under way, and the items that arrive then wait for one to end.
 */
export class Batcher<Item> {
  readonly #work: (items: Item[]) => void | Promise<void>;
  readonly #limits: Required<Omit<BatchLimits, 'weigh'>>;
  readonly #weigh: BatchLimits<Item>['weigh'];
  readonly #waiting: Item[] = [];
  readonly #onIdle: (() => void)[] = [];
  /** The weight of the items that wait. It is counted only for `startWhenFull`. */
  #waitingBytes = 0;
  #running = 0;
  #scheduled = false;

  /** `work` must not throw. */
  constructor(work: (items: Item[]) => void | Promise<void>, limits: BatchLimits<Item> = {}) {
    const { size = 500, bytes = MAX_BATCH_BYTES, concurrency = 1 } = limits;
    const { startWhenFull = false, gather = 'turn' } = limits;
    this.#work = work;
    this.#weigh = limits.weigh;
    this.#limits = { size, bytes, concurrency, startWhenFull, gather };
  }

  /** The number of items that are in no batch yet. */
  get waiting(): number {
    return this.#waiting.length;
  }

  add(item: Item): void {
    const { size, bytes, startWhenFull } = this.#limits;
    if (startWhenFull) {
      const weight = this.#weigh?.(item) ?? 0;
      if (this.#waiting.length === size || this.#waitingBytes + weight > bytes) this.flush();
      this.#waitingBytes += weight;
    }
    this.#waiting.push(item);
    this.#schedule();
  }

  /** Starts every item that waits, even beyond `concurrency`. */
  flush(): void {
    while (this.#waiting.length > 0) void this.#runBatch();
  }

  /** Resolves when no item waits and no batch is under way. */
  async idle(): Promise<void> {
    if (this.#running + this.#waiting.length === 0) return;
    await new Promise<void>((resolve) => this.#onIdle.push(resolve));
  }

  #canStart(): boolean {
    return this.#waiting.length > 0 && this.#running < this.#limits.concurrency;
  }

  #schedule(): void {
    if (this.#scheduled || !this.#canStart()) return;
    this.#scheduled = true;
    schedulers[this.#limits.gather](this.#start);
  }

  readonly #start = (): void => {
    this.#scheduled = false;
    while (this.#canStart()) void this.#runBatch();
  };

  async #runBatch(): Promise<void> {
    const batch = takeBatch(this.#waiting, this.#limits.size, this.#weigh, this.#limits.bytes);
    this.#waitingBytes = 0;
    this.#running++;
    await this.#work(batch);
    this.#running--;
    if (this.#running + this.#waiting.length > 0) this.#schedule();
    else for (const resolve of this.#onIdle.splice(0)) resolve();
  }
}

/**
 * Turns work on many items into a function of one, whose calls are joined into batches. If `work`
 * throws, every item of that batch fails.
 */
export function batched<Item, Result = void>(
  work: BatchWork<Item, Result>,
  { weigh, ...limits }: BatchLimits<Item> = {},
): (item: Item) => Promise<Result> {
  async function run(batch: Waiting<Item, Result>[]): Promise<void> {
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
  }

  const batcher = new Batcher(run, { ...limits, weigh: weigh && (({ item }) => weigh(item)) });
  return (item) => new Promise((resolve, reject) => batcher.add({ item, resolve, reject }));
}
