// Parked wake-ups: those of a broadcast's readers that wait for their turn.
//
// The scheduler cannot postpone a publisher that runs on plain promises or
// callbacks, so a reader that it postpones could be outrun. Such a wake-up is
// therefore kept out of the lane, in a parking, where a publish can get at it. The
// lane has only a place for it.
//
// Invariants:
// - The wake-ups of one parking happen in order. A place wakes the oldest.
// - A parking has at least as many places as wake-ups. It has more after a publish
//   has woken some early, and it uses those places again.

import { RingBuffer } from "../base/ring_buffer.ts";
import { platform } from "../host/platform.ts";
import {
  isUrgent,
  postpone,
  pump,
  urgent,
  wakeAtOnce,
} from "../scheduler/fairness.ts";
import type { Resume } from "../scheduler/lane.ts";

/**
 * Beyond this many unused places, a task takes one that another task has left. With
 * fewer, tasks would jump the queue. With more, the places would cost memory.
 */
const MAX_VACANT = 1024;

/** By lane, the separate parkings that are empty and still have a place there. */
const vacantInOrdinary: Parking[] = [];
const vacantInUrgent: Parking[] = [];

export class Parking {
  /** Pairs of a `Resume` function and its argument. */
  readonly #wakeUps = new RingBuffer<unknown>();
  #lastTicket = 0;
  /** The places that are still to come up, and the turn of the latest wake-up. */
  #places = 0;
  #turn = 0;
  /** The list that it joins when a publish empties it. A topic's parking has none. */
  readonly #vacant: Parking[] | undefined;

  constructor(vacant?: Parking[]) {
    this.#vacant = vacant;
  }

  /**
   * An empty parking that belongs to no topic. Places are used again, or a publisher
   * that gives the event loop no turn would fill the lane with them.
   */
  static separate(): Parking {
    const vacant = isUrgent() ? vacantInUrgent : vacantInOrdinary;
    return vacant.length > MAX_VACANT ? vacant.pop()! : new Parking(vacant);
  }

  get size(): number {
    return this.#wakeUps.length / 2;
  }

  /** Parks a wake-up, and gives its ticket. Tickets count up from 1. */
  add<T>(resume: Resume<T>, result: T): number {
    // On Workers, the places of an earlier turn may have gone with their request.
    if (!platform.sharesCallbacks && this.#turn !== pump.turns) {
      this.#places = 0;
    }
    this.#turn = pump.turns;
    if (this.#places <= this.size) {
      postpone(Parking.#onPlace, this);
      this.#places++;
    }
    this.#wakeUps.push(resume);
    this.#wakeUps.push(result);
    return ++this.#lastTicket;
  }

  /** Whether the wake-up with that ticket is still to happen. */
  has(ticket: number): boolean {
    return ticket > this.#lastTicket - this.size;
  }

  /** Lets the wake-ups up to `ticket` happen without waiting for their places. */
  wakeEarly(ticket = this.#lastTicket): void {
    if (!this.has(ticket)) return;
    while (this.has(ticket)) wakeAtOnce(Parking.#wakeOldest, this);
    if (this.size === 0) this.#vacant?.push(this);
  }

  static #onPlace(parking: Parking): void {
    if (parking.#places > 0) parking.#places--;
    // The lane is moving, so it gets rid of the unused places by itself.
    if (parking.#vacant?.length) parking.#vacant.length = 0;
    // On Workers no lane has the places, and a wake-up may have lost its own along
    // with its request. So the last place that a lane knows of wakes all the rest.
    const isLast = !pump.lane.hasPostponed && !urgent.hasPostponed;
    while (parking.size > 0) {
      Parking.#wakeOldest(parking);
      if (!isLast) break;
    }
  }

  static #wakeOldest(parking: Parking): void {
    const wakeUps = parking.#wakeUps;
    (wakeUps.shift() as Resume<unknown>)(wakeUps.shift());
  }
}
