interface Limits {
  readonly maxEntries: number;
  readonly maxSize: number;
}

/** A cache whose entries expire by the caller's clock. It evicts the least recently used first. */
export class Cache<T> {
  readonly #limits: Limits;
  readonly #entries = new Map<string, { value: T; size: number; until: number }>();
  #size = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  get(key: string, now: number): T | undefined {
    const entry = this.#entries.get(key);
    if (!entry) return undefined;
    this.#delete(key);
    if (entry.until <= now) return undefined;
    this.set(key, entry.value, entry.size, entry.until);
    return entry.value;
  }

  set(key: string, value: T, size: number, until: number): void {
    const { maxEntries, maxSize } = this.#limits;
    this.#delete(key);
    if (size > maxSize) return;
    this.#entries.set(key, { value, size, until });
    this.#size += size;
    while (this.#entries.size > maxEntries || this.#size > maxSize) {
      this.#delete(this.#entries.keys().next().value as string);
    }
  }

  #delete(key: string): void {
    this.#size -= this.#entries.get(key)?.size ?? 0;
    this.#entries.delete(key);
  }
}
