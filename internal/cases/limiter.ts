// A token bucket over one timer, which is due exactly while there is a token. All
// else is counted from that deadline, so it follows the timer to another clock.

import { roughly } from "../base/present.ts";
import { clock } from "../host/clock_in_force.ts";
import type { Polled } from "../wait/outcome.ts";
import { Derived } from "./derived.ts";
import type { TimerChannel } from "./timer_channel.ts";

export class Limiter extends Derived<number> {
  readonly inputs: [TimerChannel];
  readonly #every: number;
  readonly #burst: number;
  /** The tokens beyond the timer's own, as of `#counted` ms after its deadline. */
  #spare: number;
  #counted = 0;

  constructor(timer: TimerChannel, every: number, burst: number) {
    super(1);
    this.inputs = [timer];
    this.#every = every;
    this.#burst = burst;
    this.#spare = burst - 1;
    timer.start(0);
  }

  override toString(): string {
    const rate = `every ${roughly(this.#every)}, burst ${this.#burst}`;
    return this.describe("Limiter", `${rate}, next ${this.inputs[0].state}`);
  }

  pollInputs(canWait: boolean): Polled {
    return this.inputs[0].poll(canWait);
  }

  convert(due: number): number {
    // Not the deadline: counting from that would let a burst through after a stall.
    const now = clock().now();
    const earned = (now - due - this.#counted) / this.#every;
    const spare = Math.min(this.#spare + earned, this.#burst - 1);
    if (spare >= 1) {
      this.#spare = spare - 1;
      this.#counted = now - due;
      this.inputs[0].start(0, due);
    } else {
      this.#spare = this.#counted = 0;
      this.inputs[0].start((1 - spare) * this.#every, now);
    }
    return now;
  }
}
