import { attempt } from "../host/globals.ts";
import { isBlocked, isClosed } from "../wait/outcome.ts";
import { type Input, SingleInput } from "./derived.ts";

/** Batches of what is ready at the moment of the receive. */
export class Batches<T> extends SingleInput<T[]> {
  readonly max: number;

  constructor(depth: number, source: Input, max: number) {
    super(depth, source);
    this.max = max;
  }

  override toString(): string {
    return this.describe("Batches", `up to ${this.max}`);
  }

  convert(first: unknown): T[] {
    const batch = [first as T];
    // A source's end stays, so the next receive meets it after these values.
    attempt(() => {
      while (batch.length < this.max) {
        const polled = this.pollInputs(true);
        if (isBlocked(polled) || isClosed(polled)) return;
        batch.push(polled as T);
      }
    });
    return batch;
  }
}
