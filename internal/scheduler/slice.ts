// A slice is the time for which tasks may run with no turn of the event loop.
// It grants wake-ups in chunks, and the clock is read only between chunks.

import { clock } from "../clock/current_clock.ts";

/**
 * A slice opens with a chunk of at most this size. A smaller one would cost
 * more clock readings. A larger one would block the event loop if its tasks are
 * slow.
 */
const FIRST_CHUNK = 8;

/**
 * The largest chunk. A smaller one would cost more clock readings. A larger one
 * would block the event loop when cheap work turns slow.
 */
const MAX_CHUNK = 256;

/**
 * A chunk doubles if the last one took less than this, and else halves. With
 * less, chunks stay small and cost clock readings. With more, they overrun the
 * slice.
 */
const CHEAP_MS = 0.25;

export class Slice {
  /** The wake-ups granted so far. The slice begins with the first of them. */
  granted = 0;
  began = 0;
  #ms = 0;
  #chunk = FIRST_CHUNK;
  #lastGrant = 0;

  /** Ends this slice, and lets the next one last for `ms`. */
  renew(ms: number): void {
    this.granted = 0;
    this.#ms = ms;
  }

  /** Gives the size of the next chunk, or 0 once the slice's time is up. */
  grant(now: number): number {
    if (this.granted === 0) {
      this.began = now;
      this.#chunk = Math.min(this.#chunk, FIRST_CHUNK);
    } else if (now - this.#lastGrant < CHEAP_MS) {
      this.#chunk = Math.min(2 * this.#chunk, MAX_CHUNK);
    } else {
      this.#chunk = Math.ceil(this.#chunk / 2);
    }
    if (this.#isOver(now)) return 0;
    this.#lastGrant = now;
    const chunk = clock().pace.fixedMs ? MAX_CHUNK : this.#chunk;
    this.granted += chunk;
    return chunk;
  }

  /** Grants one wake-up beside the chunks, if the slice is under way. */
  grantOne(now: number): boolean {
    const hasTime = this.granted > 0 && !this.#isOver(now);
    if (hasTime) this.granted++;
    return hasTime;
  }

  /** By how long tasks have run past its end, which is negative until then. */
  overrun(now: number): number {
    return this.granted > 0 ? now - this.began - this.#ms : 0;
  }

  #isOver(now: number): boolean {
    const { wakeUps, fixedMs } = clock().pace;
    return this.granted >= wakeUps || now - this.began >= (fixedMs ?? this.#ms);
  }
}
