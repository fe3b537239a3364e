export interface HeapItem {
  /** The item's deadline. After a change, `put` it again. */
  readonly when: number;
  /** Breaks ties between equal deadlines. */
  readonly order: number;
  /** Its place in the heap, or -1. */
  index: number;
}

function before(a: HeapItem, b: HeapItem): boolean {
  return a.when < b.when || (a.when === b.when && a.order < b.order);
}

/** A 4-ary min-heap whose items know their place, so any leaves in O(log n). */
export class Heap<T extends HeapItem> {
  #items: T[] = [];
  /** The most items that `#items` has held. */
  #peak = 0;

  get size(): number {
    return this.#items.length;
  }

  get top(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  /** Adds an item, or moves it to where its deadline now belongs. */
  put(item: T): void {
    this.#sift(item, item.index < 0 ? this.#items.push(item) - 1 : item.index);
  }

  remove(item: T): void {
    this.#peak = Math.max(this.#peak, this.size);
    const last = this.#items.pop()!;
    if (last !== item) this.#sift(last, item.index);
    item.index = -1;
    if (this.#peak > 1024 && this.size < this.#peak >> 3) {
      // Optimised code pops without giving memory back. A copy does.
      this.#items = this.#items.slice();
      this.#peak = this.size;
    }
  }

  /** Places `item`, starting from the hole at `start`. */
  #sift(item: T, start: number): void {
    const items = this.#items;
    let hole = start;
    while (hole > 0) {
      const parent = items[(hole - 1) >> 2]!;
      if (!before(item, parent)) break;
      hole = this.#move(parent, hole);
    }
    // An item that rose cannot sink.
    while (hole >= start && 4 * hole + 1 < items.length) {
      const end = Math.min(4 * hole + 5, items.length);
      let child = items[4 * hole + 1]!;
      for (let i = 4 * hole + 2; i < end; i++) {
        if (before(items[i]!, child)) child = items[i]!;
      }
      if (!before(child, item)) break;
      hole = this.#move(child, hole);
    }
    this.#move(item, hole);
  }

  /** Moves `item` to `index` and returns where it was. */
  #move(item: T, index: number): number {
    const from = item.index;
    this.#items[index] = item;
    item.index = index;
    return from;
  }
}
