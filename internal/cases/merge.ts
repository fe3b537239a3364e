import { stir, stirs } from "../wait/case.ts";
import {
  BLOCKED,
  CLOSED,
  isBlocked,
  isClosed,
  type Polled,
} from "../wait/outcome.ts";
import { Derived, type Input } from "./derived.ts";

export class Merge<T> extends Derived<T> {
  /** The one that was served longest ago comes first, so that none starves. */
  readonly inputs: Set<Input>;

  constructor(depth: number, inputs: Iterable<Input>) {
    super(depth);
    this.inputs = new Set(inputs);
  }

  override toString(): string {
    return this.describe("Merge", `${this.inputs.size} open`);
  }

  pollInputs(canWait: boolean): Polled {
    const { inputs } = this;
    for (let seen = -1; seen !== stirs;) {
      seen = stirs;
      for (const input of inputs) {
        const polled = input.poll(canWait);
        if (isBlocked(polled)) continue;
        inputs.delete(input);
        if (!isClosed(polled)) {
          inputs.add(input);
          return polled;
        }
        // To find its end, an iterable has run the user's code.
        stir();
      }
    }
    return inputs.size > 0 ? BLOCKED : CLOSED;
  }

  convert(value: unknown): T {
    return value as T;
  }

  override outlives(input: Input): boolean {
    this.inputs.delete(input);
    return this.inputs.size > 0;
  }
}
