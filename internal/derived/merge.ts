import type { Guards } from "../scheduler/fairness.ts";
import { bumpPollVersion, type CanWait, pollVersion } from "../wait/case.ts";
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
   * The inputs in the order of polling. The one that was served longest ago
   * comes first, so that none starves. A `Set` would slow down as its first
   * items are deleted.
   */
  readonly #line = new WaitQueue<Input>();
  readonly #places = new Map<Input, Waiter>();
  /** The guards of all inputs, once they have been asked for. */
  #guards: Guards = undefined;

  constructor(depth: number, inputs: Iterable<Input>) {
    super(depth);
    for (const input of new Set(inputs)) {
      const place = new Waiter(asNothing);
      this.#line.enqueue(place, input);
      this.#places.set(input, place);
    }
  }

  get inputs(): Input[] {
    return [...this.#places.keys()];
  }

  override get guards(): Guards {
    this.#guards ??= this.inputs.flatMap((input) => input.guards ?? []);
    return this.#guards.length > 0 ? this.#guards : undefined;
  }

  override toString(): string {
    return this.describe("Merge", `${this.#places.size} open`);
  }

  override pollInputs(canWait: CanWait): Polled {
    const line = this.#line;
    for (let seen = -1; seen !== pollVersion;) {
      seen = pollVersion;
      for (let place = line.first, next; place; place = next) {
        next = place.next;
        const polled = place.value.poll(canWait);
        if (isBlocked(polled)) continue;
        if (!isClosed(polled)) {
          // A transform may have read this merge meanwhile, and found the input
          // closed.
          if (!place.queue) return polled;
          line.remove(place);
          line.enqueue(place, place.value);
          return polled;
        }
        this.outlives(place.value);
        // To find that it is closed, an iterable has run the user's code.
        bumpPollVersion();
      }
    }
    return line.first ? BLOCKED : CLOSED;
  }

  override outlives(input: Input): boolean {
    this.#places.get(input)?.withdraw();
    this.#places.delete(input);
    if (this.#guards?.length) this.#guards = undefined;
    return this.#places.size > 0;
  }
}
