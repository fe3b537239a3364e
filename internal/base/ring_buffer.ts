/** Up to this many slots are kept, so that a steady flow never reallocates. */
const KEPT_SLOTS = 256;

/** A first-in, first-out queue whose memory follows its length. */
export class RingBuffer<T> {
  length = 0;
  #start = 0;
  /**
   * The number of slots is 0 or a power of two. A free slot has `null`. With
   * `undefined`, V8 would make this an array of doubles, and box each integer
   * that is read.
   */
  #slots: (T | null)[] = [];
  /** The owner is told when the buffer becomes empty, or stops being empty. */
  readonly #owner: { changed(): void } | undefined;

  constructor(owner?: { changed(): void }) {
    this.#owner = owner;
  }

  /** The oldest value. The buffer must not be empty. */
  get first(): T {
    return this.#slots[this.#start] as T;
  }

  push(value: T): void {
    if (this.length === this.#slots.length) this.#resize(this.length * 2 || 4);
    const slots = this.#slots;
    slots[(this.#start + this.length++) & (slots.length - 1)] = value;
    if (this.length === 1) this.#owner?.changed();
  }

  /** Removes the oldest value. The buffer must not be empty. */
  shift(): T {
    const slots = this.#slots;
    const value = slots[this.#start] as T;
    slots[this.#start] = null;
    this.#start = (this.#start + 1) & (slots.length - 1);
    if (--this.length < slots.length >> 2 && slots.length > KEPT_SLOTS) {
      this.#resize(slots.length >> 1);
    }
    if (this.length === 0) this.#owner?.changed();
    return value;
  }

  #resize(size: number): void {
    const old = this.#slots;
    const slots = new Array<T | null>(size).fill(null);
    for (let i = 0; i < this.length; i++) {
      slots[i] = old[(this.#start + i) & (old.length - 1)] as T;
    }
    this.#slots = slots;
    this.#start = 0;
  }
}
