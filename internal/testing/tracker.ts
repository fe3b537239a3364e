// The waits that are blocked, for `trackWaits` and for virtual time.
//
// A tracker is one more queue in which each wait has a waiter. So a wait that ends
// leaves it like any other, and the core needs no word of it but `observer`.

import { present } from "../base/inspect.ts";
import {
  observeWaits,
  type Operation,
  type Waiter,
  WaitQueue,
} from "../wait/waiter.ts";
import { type Entry, entryFor, report } from "./report.ts";
import type { Sampler } from "./sampler.ts";

const trackers = new Set<Tracker>();

function observe(wait: Waiter, operation: Operation, subject: unknown): void {
  // Only a tracker that is alone may sample, since they share the entry.
  const alone = trackers.size === 1;
  let entry: Entry | undefined;
  for (const tracker of trackers) {
    if (!tracker.wants(wait)) continue;
    entry ??= entryFor(operation, subject, alone ? tracker.sampler : undefined);
    tracker.add(wait, entry);
  }
}

export class Tracker implements Disposable {
  /** Each waiter's value is its entry. */
  readonly #blocked = new WaitQueue();
  readonly wants: (wait: Waiter) => boolean;
  readonly sampler: Sampler | undefined;

  static #presented = present(
    this,
    (self) =>
      `WaitTracker(${trackers.has(self) ? `${self.count} blocked` : "off"})`,
  );

  /** @param wants Is shown each wait that begins, and tells whether to track it. */
  constructor(
    wants: (wait: Waiter) => boolean = () => true,
    sampler?: Sampler,
  ) {
    this.wants = wants;
    this.sampler = sampler;
    trackers.add(this);
    observeWaits(observe);
  }

  get count(): number {
    return this.#blocked.length;
  }

  get entries(): Entry[] {
    const entries = [];
    for (let waiter = this.#blocked.first; waiter; waiter = waiter.next) {
      entries.push(waiter.value as Entry);
    }
    return entries;
  }

  add(wait: Waiter, entry: Entry): void {
    const waiter = wait.spare();
    waiter.value = entry;
    this.#blocked.enqueue(waiter);
  }

  report(): string {
    return report(this.entries);
  }

  /** Withdraws the waits that are still blocked. They never settle. */
  abandon(): void {
    while (this.#blocked.claim());
  }

  [Symbol.dispose](): void {
    this.stop();
  }

  /** Not all hosts have `Symbol.dispose`. */
  stop(): void {
    trackers.delete(this);
    if (trackers.size === 0) observeWaits(undefined);
    for (let waiter; (waiter = this.#blocked.first);) {
      this.#blocked.remove(waiter);
    }
  }
}
