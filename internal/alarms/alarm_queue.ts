// Alarms in order of deadline.
//
// Timers of one delay arrive in order, so they form a linked list, where an
// alarm is added and removed in O(1). The heap has only the head of each list.
//
// A timer that is reset to a later time leaves its alarm where it is. Such a
// stale alarm is moved to its new place only if it reaches the top of the heap.
//
// Any call can throw on a full stack. So each method makes its calls before it
// changes a link, and a throw leaves the lists whole.

import { Heap } from "../base/heap.ts";
import type { Clock } from "../clock/clock.ts";
import { type Alarm, isStale, type Schedule } from "./alarm.ts";

/**
 * This many stale alarms are moved in one call. With fewer, the host timer
 * would fire for nothing more often. With more, the caller would be blocked for
 * longer.
 */
const CATCH_UPS_AT_ONCE = 64;

/** Delays share 64 slots. Delays that collide only make the lists shorter. */
function slotOf({ delay }: Alarm): number {
  return Math.imul(delay, 0x9e3779b1) >>> 26;
}

/**
 * A schedule that keeps its alarms in order. A subclass decides when they fire.
 */
export abstract class AlarmQueue implements Schedule {
  abstract readonly clock: Clock;
  size = 0;
  readonly #heads = new Heap<Alarm>();
  /** The tail of each slot's newest list. */
  readonly #tails = new Array<Alarm | undefined>(64);
  /** The newest head. It enters the heap only if it lasts: most timeouts do not. */
  #newest: Alarm | undefined = undefined;

  /**
   * Moves some stale alarms to their places, and gives the first alarm. If that
   * is stale too, its `at` is only a lower bound.
   */
  get earliestOrStale(): Alarm | undefined {
    for (let left = CATCH_UPS_AT_ONCE;; left--) {
      this.#replaceNewest(undefined);
      const alarm = this.#heads.top;
      if (!alarm || !isStale(alarm) || left === 0) return alarm;
      const { when, latestSeq, delay } = alarm.timer!;
      this.#unlink(alarm);
      alarm.at = when;
      alarm.seq = latestSeq;
      alarm.delay = delay;
      this.#link(alarm);
    }
  }

  /** The alarm of the timer that is due first, however long that takes to find. */
  get earliest(): Alarm | undefined {
    for (;;) {
      const alarm = this.earliestOrStale;
      if (!alarm || !isStale(alarm)) return alarm;
    }
  }

  add(alarm: Alarm): void {
    this.#link(alarm);
    this.size++;
  }

  remove(alarm: Alarm): void {
    this.#unlink(alarm);
    this.size--;
  }

  canKeep(alarm: Alarm, from: number, to: number): boolean {
    // The first test spares a look at the alarm, which may cost two cache misses.
    return to >= from || to >= alarm.at;
  }

  abstract mustWait(when: number, delay: number): boolean;

  #link(alarm: Alarm): void {
    const slot = slotOf(alarm);
    const tail = this.#tails[slot];
    if (tail && (alarm.at - tail.at || alarm.seq - tail.seq) > 0) {
      tail.next = alarm;
      alarm.previous = tail;
    } else {
      this.#replaceNewest(alarm);
    }
    this.#tails[slot] = alarm;
  }

  #replaceNewest(head: Alarm | undefined): void {
    if (this.#newest) this.#heads.put(this.#newest);
    this.#newest = head;
  }

  #unlink(alarm: Alarm): void {
    const { previous, next } = alarm;
    const slot = slotOf(alarm);
    if (previous) previous.next = next;
    else if (alarm === this.#newest) this.#newest = next;
    else this.#heads.remove(alarm, next);
    if (next) next.previous = previous;
    if (this.#tails[slot] === alarm) this.#tails[slot] = previous;
    alarm.previous = alarm.next = undefined;
  }
}
