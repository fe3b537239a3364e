/** Up to this many slots are kept, so that a steady flow never reallocates. */
const KEPT_SLOTS = 256;

/** A first-in, first-out queue whose memory follows its length. */
export class Ring<T> {
  length = 0;
  #start = 0;
  /** Its length is 0 or a power of two. */
  #slots: (T | undefined)[] = [];

  push(value: T): void {
    if (this.length === this.#slots.length) this.#resize(this.length * 2 || 4);
    const slots = this.#slots;
    slots[(this.#start + this.length++) & (slots.length - 1)] = value;
  }

  /** Removes the oldest value. The ring must not be empty. */
  shift(): T {
    const slots = this.#slots;
    const value = slots[this.#start] as T;
    slots[this.#start] = undefined;
    this.#start = (this.#start + 1) & (slots.length - 1);
    if (--this.length < slots.length >> 2 && slots.length > KEPT_SLOTS) {
      this.#resize(slots.length >> 1);
    }
    return value;
  }

  #resize(size: number): void {
    const old = this.#slots;
    const slots = new Array<T | undefined>(size).fill(undefined);
    for (let i = 0; i < this.length; i++) {
      slots[i] = old[(this.#start + i) & (old.length - 1)];
    }
    this.#slots = slots;
    this.#start = 0;
  }
}
