// The readers of one topic whose wake-ups are parked, so that a publish can wake
// them before it outruns them.
//
// Invariants:
// - Each such reader is in `parking`, or else has a waiter in `#elsewhere`.
// - None of them has to read a position before `from`.

import { type Waiter, WaitQueue } from "../wait/waiter.ts";
import { Parking } from "./parking.ts";

export class ParkedReaders {
  /** This may be too low, since it rises only when no reader is left. */
  from = Infinity;
  /** One parking for all is much faster than a separate one for each reader. */
  readonly parking: Parking = new Parking();
  /** Each waiter's value is the parking of its wake-up, and its key is the ticket. */
  readonly #elsewhere = new WaitQueue<Parking>();

  /** Call this before parking, here or elsewhere, a reader that is at `position`. */
  expect(position: number): void {
    const isFirst = this.parking.size === 0 && !this.#elsewhere.first;
    if (isFirst || position < this.from) this.from = position;
  }

  /** Notes a wake-up in another parking. It must withdraw `wait` when it happens. */
  addElsewhere(wait: Waiter, parking: Parking, ticket: number): void {
    this.#elsewhere.enqueue(wait.forNextQueue(ticket), parking);
  }

  wakeAll(): void {
    this.parking.wakeEarly();
    for (let waiter; (waiter = this.#elsewhere.claim());) {
      waiter.value.wakeEarly(waiter.key as number);
    }
    this.from = Infinity;
  }
}
