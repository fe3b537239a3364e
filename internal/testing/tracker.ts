// The waits that are blocked, for `trackWaits` and for virtual time.
//
// A tracker is one more queue in which each wait has a waiter. So a wait that
// ends leaves that queue like any other, and the core knows only of `observer`.

import { inspectAs } from "../base/inspect.ts";
import {
  observeWaits,
  type Operation,
  type Waiter,
  WaitQueue,
} from "../wait/waiter.ts";
import { recordWait, report, type WaitRecord } from "./report.ts";
import type { Sampler } from "./sampler.ts";

const trackers = new Set<Tracker>();

function observe(wait: Waiter, operation: Operation, subject: unknown): void {
  // Only a tracker that is alone may sample, since all trackers share the
  // record.
  const alone = trackers.size === 1;
  let record: WaitRecord | undefined;
  for (const tracker of trackers) {
    if (!tracker.wants(wait)) continue;
    const sampler = alone ? tracker.sampler : undefined;
    record ??= recordWait(operation, subject, sampler);
    tracker.add(wait, record);
  }
}

export class Tracker implements Disposable {
  readonly #blocked = new WaitQueue<WaitRecord>();
  readonly wants: (wait: Waiter) => boolean;
  readonly sampler: Sampler | undefined;

  static #inspect = inspectAs(
    this,
    (self) =>
      `WaitTracker(${trackers.has(self) ? `${self.count} blocked` : "off"})`,
  );

  /** @param wants Is shown each wait that begins, and tells whether to track it. */
  constructor(wants: Tracker["wants"] = () => true, sampler?: Sampler) {
    this.wants = wants;
    this.sampler = sampler;
    trackers.add(this);
    observeWaits(observe);
  }

  get count(): number {
    return this.#blocked.length;
  }

  get records(): WaitRecord[] {
    const records = [];
    for (let waiter = this.#blocked.first; waiter; waiter = waiter.next) {
      records.push(waiter.value);
    }
    return records;
  }

  add(wait: Waiter, record: WaitRecord): void {
    this.#blocked.enqueue(wait.forNextQueue(), record);
  }

  report(): string {
    return report(this.records);
  }

  /** Withdraws the waits that are still blocked. They never settle. */
  abandon(): void {
    while (this.#blocked.claim());
  }

  [Symbol.dispose](): void {
    this.stop();
  }

  /**
   * Stops tracking. It has a name, since not all hosts have `Symbol.dispose`.
   */
  stop(): void {
    trackers.delete(this);
    if (trackers.size === 0) observeWaits(undefined);
    for (let waiter; (waiter = this.#blocked.first);) {
      this.#blocked.remove(waiter);
    }
  }
}
