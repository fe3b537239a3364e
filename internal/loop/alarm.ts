// What a schedule holds: one alarm for each timer that is pending.

import type { HeapItem } from "../base/heap.ts";
import { wake } from "./fairness.ts";

/** A timer with state of its own, which a stop or a reset can change. */
export interface Alarmed {
  /** They may have moved past its alarm's, but never back. */
  readonly when: number;
  readonly order: number;
  readonly delay: number;
  /** Called when it is due. It must then leave, or move past `now`. */
  fire(now: number): void;
}

export interface Schedule {
  readonly size: number;
  /** Whether an alarm may stay as it is when its timer moves to a later time. */
  readonly lazy: boolean;
  add(alarm: Alarm): void;
  remove(alarm: Alarm): void;
  /** Whether a due timer that has no alarm must wait for earlier ones. */
  defers(when: number, delay: number): boolean;
  /** Runs a due callback once the timers due before it have had their effect. */
  dispatch(callback: () => void): void;
}

let lastOrder = 0;

/** Of equal deadlines, the one that took its number first fires first. */
export function nextOrder(): number {
  return ++lastOrder;
}

export class Alarm implements HeapItem {
  index = -1;
  previous: Alarm | undefined = undefined;
  next: Alarm | undefined = undefined;

  /**
   * @param target A timer, or what resolves a sleep that nothing else can end.
   * Such a sleep needs no other object.
   */
  constructor(
    public when: number,
    public order: number,
    public delay: number,
    readonly persistent: boolean,
    readonly target: Alarmed | (() => void),
  ) {}

  /** Its timer, unless it is a plain sleep's. */
  get timer(): Alarmed | undefined {
    return typeof this.target === "object" ? this.target : undefined;
  }

  ring(schedule: Schedule, now: number): void {
    const { target } = this;
    if (typeof target === "object") return target.fire(now);
    schedule.remove(this);
    wake(target, undefined);
  }
}
