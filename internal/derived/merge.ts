import { stir, stirs } from "../wait/case.ts";
import {
  asNothing,
  BLOCKED,
  CLOSED,
  isBlocked,
  isClosed,
  type Polled,
} from "../wait/outcome.ts";
import { Waiter, WaitQueue } from "../wait/waiter.ts";
import { Derived, type Input } from "./derived.ts";

export class Merge<T> extends Derived<T> {
  /**
   * Each waiter's value is an input. The one that was served longest ago comes
   * first, so that none starves. A `Set` would slow down as its front is deleted.
   */
  readonly #line = new WaitQueue();
  readonly #places = new Map<Input, Waiter>();

  constructor(depth: number, inputs: Iterable<Input>) {
    super(depth);
    for (const input of new Set(inputs)) {
      const place = new Waiter(asNothing);
      place.value = input;
      this.#line.enqueue(place);
      this.#places.set(input, place);
    }
  }

  get inputs(): Iterable<Input> {
    return this.#places.keys();
  }

  override toString(): string {
    return this.describe("Merge", `${this.#places.size} open`);
  }

  pollInputs(canWait: boolean): Polled {
    const line = this.#line;
    for (let seen = -1; seen !== stirs;) {
      seen = stirs;
      for (let place = line.first, next; place; place = next) {
        next = place.next;
        const polled = (place.value as Input).poll(canWait);
        if (isBlocked(polled)) continue;
        if (!isClosed(polled)) {
          // A transform may have read this merge, and found the input's end.
          if (!place.queue) return polled;
          line.remove(place);
          line.enqueue(place);
          return polled;
        }
        this.outlives(place.value as Input);
        // To find its end, an iterable has run the user's code.
        stir();
      }
    }
    return line.first ? BLOCKED : CLOSED;
  }

  convert(value: unknown): T {
    return value as T;
  }

  override outlives(input: Input): boolean {
    this.#places.get(input)?.withdraw();
    this.#places.delete(input);
    return this.#places.size > 0;
  }
}
