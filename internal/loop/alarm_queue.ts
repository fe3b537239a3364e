// Alarms in order of deadline.
//
// Timers of one delay arrive in order, so they form a run: a linked list that an
// alarm joins and leaves in O(1). The heap holds only the head of each run.
//
// A timer that is reset to a later time leaves its alarm where it is. The alarm
// catches up if it reaches the front.

import { Heap } from "../base/heap.ts";
import { succeeded } from "./fairness.ts";
import type { Alarm, Schedule } from "./alarm.ts";

/** Delays share 64 slots. Those that collide only make the runs shorter. */
function slotOf({ delay }: Alarm): number {
  return Math.imul(delay, 0x9e3779b1) >>> 26;
}

/** A schedule that decides itself when its alarms ring. A subclass does that. */
export class AlarmQueue implements Schedule {
  size = 0;
  readonly lazy = true;
  readonly #heads = new Heap<Alarm>();
  /** The end of each slot's newest run. */
  readonly #tails = new Array<Alarm | undefined>(64);
  /** The newest head. It enters the heap only if it lasts: most timeouts do not. */
  #newest: Alarm | undefined = undefined;

  get first(): Alarm | undefined {
    for (;;) {
      this.#replaceNewest(undefined);
      const alarm = this.#heads.top;
      const timer = alarm?.timer;
      if (!timer || timer.order === alarm.order) return alarm;
      this.#unlink(alarm);
      alarm.when = timer.when;
      alarm.order = timer.order;
      alarm.delay = timer.delay;
      this.#link(alarm);
    }
  }

  add(alarm: Alarm): void {
    this.size++;
    this.#link(alarm);
  }

  remove(alarm: Alarm): void {
    this.size--;
    this.#unlink(alarm);
  }

  defers(_when: number, _delay: number): boolean {
    return false;
  }

  dispatch(callback: () => void): void {
    succeeded().then(callback);
  }

  #link(alarm: Alarm): void {
    const slot = slotOf(alarm);
    const tail = this.#tails[slot];
    this.#tails[slot] = alarm;
    if (tail && (alarm.when - tail.when || alarm.order - tail.order) > 0) {
      tail.next = alarm;
      alarm.previous = tail;
    } else {
      this.#replaceNewest(alarm);
    }
  }

  #replaceNewest(head: Alarm | undefined): void {
    if (this.#newest) this.#heads.put(this.#newest);
    this.#newest = head;
  }

  #unlink(alarm: Alarm): void {
    const { previous, next } = alarm;
    const slot = slotOf(alarm);
    if (this.#tails[slot] === alarm) this.#tails[slot] = previous;
    if (next) next.previous = previous;
    if (previous) previous.next = next;
    else if (alarm === this.#newest) this.#newest = next;
    else this.#heads.remove(alarm, next);
    alarm.previous = alarm.next = undefined;
  }
}
