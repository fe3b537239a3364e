// Alarms in order of deadline.
//
// Timers of one delay arrive in order, so they form a run: a linked list that an
// alarm joins and leaves in O(1). The heap holds only the head of each run.
//
// A timer that is reset to a later time leaves its alarm where it is. The alarm
// catches up if it reaches the front.
//
// Any call may overflow the stack, so each change makes its calls first.

import { Heap } from "../base/heap.ts";
import type { Clock } from "../clock/clock.ts";
import { type Alarm, isBehind, type Schedule } from "./alarm.ts";

/** With fewer, the host timer wakes for nothing more often. More block the caller. */
const CATCH_UPS_AT_ONCE = 64;

/** Delays share 64 slots. Those that collide only make the runs shorter. */
function slotOf({ delay }: Alarm): number {
  return Math.imul(delay, 0x9e3779b1) >>> 26;
}

/** A schedule that decides itself when its alarms ring. A subclass does that. */
export abstract class AlarmQueue implements Schedule {
  abstract readonly clock: Clock;
  size = 0;
  readonly lazy = true;
  readonly #heads = new Heap<Alarm>();
  /** The end of each slot's newest run. */
  readonly #tails = new Array<Alarm | undefined>(64);
  /** The newest head. It enters the heap only if it lasts: most timeouts do not. */
  #newest: Alarm | undefined = undefined;

  /** No timer is due before this alarm. If many are behind, so may this one be. */
  get front(): Alarm | undefined {
    for (let left = CATCH_UPS_AT_ONCE;; left--) {
      this.#replaceNewest(undefined);
      const alarm = this.#heads.top;
      if (!alarm || !isBehind(alarm) || left === 0) return alarm;
      const { when, order, delay } = alarm.timer!;
      this.#unlink(alarm);
      alarm.at = when;
      alarm.rank = order;
      alarm.delay = delay;
      this.#link(alarm);
    }
  }

  /** The alarm of the timer that is due first, however long that takes to find. */
  get first(): Alarm | undefined {
    for (;;) {
      const alarm = this.front;
      if (!alarm || !isBehind(alarm)) return alarm;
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

  abstract defers(when: number, delay: number): boolean;

  abstract afterTimers(when: number, resume: () => void): void;

  #link(alarm: Alarm): void {
    const slot = slotOf(alarm);
    const tail = this.#tails[slot];
    if (tail && (alarm.at - tail.at || alarm.rank - tail.rank) > 0) {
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
