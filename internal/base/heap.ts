export interface HeapItem {
  /** The item's deadline. After a change, `put` it again. */
  readonly at: number;
  /** Breaks ties between equal deadlines. */
  readonly rank: number;
  /** Its place in the heap, or -1. */
  index: number;
}

/** A 4-ary min-heap whose items know their place, so any leaves in O(log n). */
export class Heap<T extends HeapItem> {
  #items: T[] = [];
  /** Their deadlines, side by side: in an item, each costs two cache misses. */
  #whens: number[] = [];
  /** The most items that the arrays have held. */
  #peak = 0;

  get size(): number {
    return this.#items.length;
  }

  get top(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  /** Adds an item, or moves it to where its deadline now belongs. */
  put(item: T): void {
    if (item.index < 0) {
      item.index = this.#items.push(item) - 1;
      this.#whens.push(item.at);
      this.#peak = Math.max(this.#peak, this.size);
    }
    this.#sift(item, item.at, item.index);
  }

  /** Takes an item out. If it has a `successor`, that takes its place. */
  remove(item: T, successor?: T): void {
    if (successor) {
      this.#sift(successor, successor.at, item.index);
      item.index = -1;
      return;
    }
    const last = this.#items.pop()!;
    const when = this.#whens.pop()!;
    if (last !== item) this.#sift(last, when, item.index);
    item.index = -1;
    if (this.#peak > 1024 && this.size < this.#peak >> 3) {
      // Optimised code pops without giving memory back. A copy does.
      this.#items = this.#items.slice();
      this.#whens = this.#whens.slice();
      this.#peak = this.size;
    }
  }

  /** Places `item`, starting from the hole at `start`. */
  #sift(item: T, when: number, start: number): void {
    const items = this.#items;
    const whens = this.#whens;
    let hole = start;
    while (hole > 0) {
      const parent = (hole - 1) >> 2;
      if (this.#isBefore(parent, when, item)) break;
      this.#place(items[parent]!, whens[parent]!, hole);
      hole = parent;
    }
    // An item that rose cannot sink.
    while (hole >= start && 4 * hole + 1 < items.length) {
      const end = Math.min(4 * hole + 5, items.length);
      let child = 4 * hole + 1;
      for (let i = child + 1; i < end; i++) {
        if (this.#isBefore(i, whens[child]!, items[child]!)) child = i;
      }
      if (!this.#isBefore(child, when, item)) break;
      this.#place(items[child]!, whens[child]!, hole);
      hole = child;
    }
    this.#place(item, when, hole);
  }

  /** Whether the item at `index` comes before `item`, which is due at `when`. */
  #isBefore(index: number, when: number, item: T): boolean {
    const other = this.#whens[index]!;
    return other < when ||
      (other === when && this.#items[index]!.rank < item.rank);
  }

  #place(item: T, when: number, index: number): void {
    this.#items[index] = item;
    this.#whens[index] = when;
    item.index = index;
  }
}
