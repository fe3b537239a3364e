// The postponed wake-ups of one topic's readers.
//
// The scheduler cannot postpone a publisher that runs on plain promises or
// callbacks, so a reader that it postpones could be outrun. The topic therefore
// holds such wake-ups itself, where a publish can get at them. The lane has only
// a place for each, and when a place comes up, the oldest wake-up happens.

import { RingBuffer } from "../base/ring_buffer.ts";
import { platform } from "../host/platform.ts";
import { postpone, pump, urgent, wakeAtOnce } from "../scheduler/fairness.ts";
import type { Resume } from "../scheduler/lane.ts";
import { WaitQueue } from "../wait/waiter.ts";

export class Held {
  /** No reader that waits here or in `elsewhere` has to read an earlier position. */
  from = Infinity;
  /** Readers of several topics, each with the other `Held` that has its wake-up. */
  readonly elsewhere: WaitQueue<Held> = new WaitQueue();
  /** How many of the wake-ups that it has held have happened. */
  woken = 0;
  /** Pairs of a `Resume` function and its argument. */
  readonly #wakeUps = new RingBuffer<unknown>();
  /** The places that are still to come up, and the turn of the latest wake-up. */
  #places = 0;
  #turn = 0;

  /** Call this before holding, here or elsewhere, a reader that is at `position`. */
  noteReader(position: number): void {
    const isFirst = this.#wakeUps.length === 0 && !this.elsewhere.first;
    if (isFirst || position < this.from) this.from = position;
  }

  /** Holds a wake-up. It has happened once `woken` has reached the result. */
  add<T>(resume: Resume<T>, result: T): number {
    const size = this.#wakeUps.length / 2 + 1;
    // On Workers, the places of an earlier turn may have gone with their request.
    if (!platform.sharesCallbacks && this.#turn !== pump.turns) {
      this.#places = 0;
    }
    this.#turn = pump.turns;
    // A place that an early wake-up has left is used again. Otherwise a publisher
    // that gives the event loop no turn would fill the lane with them.
    if (this.#places < size) {
      postpone(Held.#onPlace, this);
      this.#places++;
    }
    this.#wakeUps.push(resume);
    this.#wakeUps.push(result);
    return this.woken + size;
  }

  /** Wakes the readers in order, without waiting for their places. */
  wakeAll(): void {
    this.from = Infinity;
    while (this.#wakeUps.length > 0) wakeAtOnce(Held.#wakeOldest, this);
    for (let other; (other = this.elsewhere.first);) {
      wakeAtOnce(Held.#wakeOldest, other.value);
    }
  }

  static #onPlace(held: Held): void {
    if (held.#places > 0) held.#places--;
    // On Workers no lane has the places, and a wake-up may have lost its own along
    // with its request. So the last place that a lane knows of wakes all the rest.
    const isLast = !pump.lane.hasPostponed && !urgent.hasPostponed;
    while (held.#wakeUps.length > 0) {
      Held.#wakeOldest(held);
      if (!isLast) break;
    }
  }

  static #wakeOldest(held: Held): void {
    const wakeUps = held.#wakeUps;
    held.woken++;
    (wakeUps.shift() as Resume<unknown>)(wakeUps.shift());
  }
}
