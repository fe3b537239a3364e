import { attempt } from "../host/globals.ts";
import type { Guards } from "../scheduler/fairness.ts";
import { isBlocked, isClosed } from "../wait/outcome.ts";
import { Derived, type Input } from "./derived.ts";

/** Batches of what is ready at the moment of the receive. */
export class Batches<T> extends Derived<T[]> {
  readonly inputs: [Input];
  readonly max: number;

  constructor(depth: number, source: Input, max: number) {
    super(depth);
    this.max = max;
    this.inputs = [source];
  }

  override get guards(): Guards {
    return this.inputs[0].guards;
  }

  override toString(): string {
    return this.describe("Batches", `up to ${this.max}`);
  }

  override convert(first: unknown): T[] {
    const batch = [first as T];
    // A source stays closed, so the next receive meets its close or its error.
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
