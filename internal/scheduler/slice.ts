// A slice is a run of wake-ups with no turn of the event loop. They are granted in
// strides, so that the real time is read only now and then.

import { clock } from "../clock/current_clock.ts";

/** A slice opens with at most this. Fewer cost clock readings; more may be slow. */
const FIRST_STRIDE = 8;

/** Less costs clock readings. More blocks the loop when cheap work turns dear. */
const MAX_STRIDE = 256;

/**
 * A stride doubles if it took less than this, and else halves. With less, strides
 * stay short and cost clock readings. With more, they overrun the slice.
 */
const CHEAP_MS = 0.25;

export class Slice {
  /** The wake-ups granted so far. It begins with the first of them. */
  granted = 0;
  began = 0;
  #ms = 0;
  #stride = FIRST_STRIDE;
  #lastGrant = 0;

  /** Ends it, and lets the next one last for `ms`. */
  renew(ms: number): void {
    this.granted = 0;
    this.#ms = ms;
  }

  /** How many more wake-ups may happen: 0 once its time is up. */
  grant(now: number): number {
    const { wakeUps, fixedMs } = clock().pace;
    if (this.granted === 0) {
      this.began = now;
      this.#stride = Math.min(this.#stride, FIRST_STRIDE);
    } else if (now - this.#lastGrant < CHEAP_MS) {
      this.#stride = Math.min(2 * this.#stride, MAX_STRIDE);
    } else {
      this.#stride = Math.ceil(this.#stride / 2);
    }
    if (this.granted >= wakeUps || now - this.began >= (fixedMs ?? this.#ms)) {
      return 0;
    }
    this.#lastGrant = now;
    const stride = fixedMs ? MAX_STRIDE : this.#stride;
    this.granted += stride;
    return stride;
  }
}
