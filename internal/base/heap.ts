export interface HeapItem {
  /** The item's deadline. It must not change while the item is in the heap. */
  readonly at: number;
  /**
   * The item's sequence number. Of equal deadlines, the lower number comes
   * first.
   */
  readonly seq: number;
  /** The item's place in the array, while it is in the heap. */
  index: number;
}

/** A 4-ary min-heap whose items know their place, so any leaves in O(log n). */
export class Heap<T extends HeapItem> {
  #items: T[] = [];
  /**
   * The items' deadlines. Reading one from its item would cost two cache
   * misses.
   */
  #ats: number[] = [];
  /** The most items that the arrays have held. */
  #peak = 0;

  get size(): number {
    return this.#items.length;
  }

  get top(): T | undefined {
    return this.#items.length > 0 ? this.#items[0] : undefined;
  }

  /** Adds an item that is not in the heap yet. */
  put(item: T): void {
    const { size } = this;
    this.#sift(item, size, size + 1);
    if (size > this.#peak) this.#peak = size;
  }

  /** Takes an item out. If it has a `successor`, that takes its place. */
  remove(item: T, successor?: T): void {
    if (successor) return this.#sift(successor, item.index, this.size);
    const size = this.size - 1;
    if (item.index < size) this.#sift(this.#items[size]!, item.index, size);
    this.#items.pop();
    this.#ats.pop();
    if (this.#peak > 1024 && size < this.#peak >> 3) {
      // Optimised code pops without giving memory back. A copy does.
      this.#items = this.#items.slice();
      this.#ats = this.#ats.slice();
      this.#peak = size;
    }
  }

  /**
   * Places `item` among the first `size` slots, starting from the hole at `start`.
   * It makes no call, so the stack cannot overflow while the heap is half changed.
   */
  #sift(item: T, start: number, size: number): void {
    const items = this.#items;
    const ats = this.#ats;
    const { at, seq } = item;
    let hole = start;
    for (;;) {
      let other = (hole - 1) >> 2;
      if (hole === 0 || (ats[other]! - at || items[other]!.seq - seq) < 0) {
        // An item that rose cannot sink.
        other = 4 * hole + 1;
        if (hole < start || other >= size) break;
        for (let i = other + 1; i < size && i < 4 * hole + 5; i++) {
          const ms = ats[i]! - ats[other]!;
          if ((ms || items[i]!.seq - items[other]!.seq) < 0) other = i;
        }
        if ((ats[other]! - at || items[other]!.seq - seq) > 0) break;
      }
      (items[hole] = items[other]!).index = hole;
      ats[hole] = ats[other]!;
      hole = other;
    }
    (items[hole] = item).index = hole;
    ats[hole] = at;
  }
}
