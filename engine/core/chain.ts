export interface Linked<Item> {
  previous: Item | undefined;
  next: Item | undefined;
}

/**
 * An ordered set for items that come and go by the thousand. A `Set` would keep them from V8's cheap
 * collections: each table that it outgrows points to the next, so one old table holds all the rest.
 */
export class Chain<Item extends Linked<Item>> {
  size = 0;
  first: Item | undefined;
  last: Item | undefined;

  add(item: Item): void {
    this.addAfter(this.last, item);
  }

  /** With no `previous`, the item becomes the first. */
  addAfter(previous: Item | undefined, item: Item): void {
    const next = previous ? previous.next : this.first;
    item.previous = previous;
    item.next = next;
    if (previous) previous.next = item;
    else this.first = item;
    if (next) next.previous = item;
    else this.last = item;
    this.size++;
  }

  /** Returns false if the item was not there. */
  delete(item: Item): boolean {
    const { previous, next } = item;
    if (!previous && item !== this.first) return false;
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
    item.previous = undefined;
    item.next = undefined;
    this.size--;
    return true;
  }

  /** Nothing may be deleted meanwhile. */
  *[Symbol.iterator](): Generator<Item> {
    for (let item = this.first; item; item = item.next) yield item;
  }
}
