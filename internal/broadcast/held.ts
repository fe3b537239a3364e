// The postponed wake-ups of a broadcast's readers.
//
// The scheduler cannot postpone a publisher that runs on plain promises or
// callbacks, so a reader that it postpones could be outrun. Such a wake-up is
// therefore held in two ways. It has a place in the lane, like any other. It is
// also in a queue of each topic that the reader reads, so that a publish can wake
// it before its place comes up.

import { RingBuffer } from "../base/ring_buffer.ts";
import { postpone, pump, wakeAtOnce } from "../scheduler/fairness.ts";
import type { Resume } from "../scheduler/lane.ts";
import { asNothing } from "../wait/outcome.ts";
import { Waiter, WaitQueue } from "../wait/waiter.ts";

/** A subscription, as its held wake-ups see it. */
export interface HeldFor {
  readonly topic: { readonly held: Held };
  /** The position of the first value that it has yet to give. */
  readonly firstUnread: number;
  /** How many of its wake-ups are held. Only this file writes it. */
  heldCount: number;
}

/** The held wake-ups of one topic. */
export class Held {
  /** No held reader has to read a value before this position. */
  from = Infinity;
  readonly #queue = new WaitQueue<Place>();

  add(entry: Waiter, place: Place, firstUnread: number): void {
    if (firstUnread < this.from || !this.#queue.first) this.from = firstUnread;
    this.#queue.enqueue(entry, place);
  }

  /** Wakes the readers in order, without waiting for their places. */
  wakeAll(): void {
    this.from = Infinity;
    for (let entry; (entry = this.#queue.first);) entry.value.wakeEarly();
  }
}

/**
 * The places whose readers were woken early. Later wake-ups take them over, or a
 * publisher that never gives the event loop a turn would fill the lane with them.
 */
let vacant: RingBuffer<Place> | undefined;

/** Holds the wake-up of an operation that reads from `subscriptions`. */
export function hold<T>(
  resume: Resume<T>,
  result: T,
  subscriptions: readonly HeldFor[],
): void {
  const place = takeVacantPlace() ?? new Place();
  place.fill(resume as Resume<unknown>, result, subscriptions);
}

function takeVacantPlace(): Place | undefined {
  while (vacant?.length) {
    const place = vacant.shift();
    if (place.isInLane) return place;
  }
}

function noteVacantPlace(place: Place): void {
  // On Workers a place ends with its request, so none is reused after a turn.
  if (!vacant) pump.afterYield(() => vacant = undefined);
  (vacant ??= new RingBuffer()).push(place);
}

const NONE: readonly HeldFor[] = [];

/** A place in the lane, and the wake-up that it holds. */
class Place {
  isInLane = false;
  #isReused = false;
  /** Its entry in the first topic's queue. Those in other topics are siblings. */
  readonly #entry = new Waiter(asNothing);
  #resume: Resume<unknown> | undefined = undefined;
  #result: unknown = undefined;
  #subscriptions = NONE;

  fill(
    resume: Resume<unknown>,
    result: unknown,
    subscriptions: readonly HeldFor[],
  ): void {
    if (this.isInLane) this.#isReused = true;
    else postpone(Place.#comeUp, this);
    this.isInLane = true;
    this.#resume = resume;
    this.#result = result;
    this.#subscriptions = subscriptions;
    for (const subscription of subscriptions) {
      const { topic, firstUnread } = subscription;
      topic.held.add(this.#entry.forNextQueue(), this, firstUnread);
      subscription.heldCount++;
    }
  }

  wakeEarly(): void {
    wakeAtOnce(Place.#wake, this);
    noteVacantPlace(this);
  }

  static #comeUp(place: Place): void {
    place.isInLane = false;
    const entry = place.#entry;
    // A reused place may be ahead of its turn, and must not change the order.
    while (place.#isReused && entry.queue && entry.queue.first !== entry) {
      (entry.queue.first!.value as Place).wakeEarly();
    }
    if (entry.queue) Place.#wake(place);
  }

  static #wake(place: Place): void {
    place.#entry.withdraw();
    for (const subscription of place.#subscriptions) subscription.heldCount--;
    place.#resume!(place.#result);
    place.#resume = place.#result = undefined;
    place.#subscriptions = NONE;
  }
}
