// The waits that are blocked, for `trackWaits` and for virtual time.
//
// A tracker is one more queue in which each wait has a waiter. So a wait that
// ends leaves that queue like any other, and the core knows only of `observer`.

import { inspectAs } from "../base/inspect.ts";
import { noteCall } from "../wait/noted_call.ts";
import { observeOverdue, type OverdueObserver } from "../wait/overdue.ts";
import {
  observeWaits,
  type Operation,
  type Waiter,
  WaitQueue,
} from "../wait/waiter.ts";
import {
  callTraces,
  recordOverdue,
  recordWait,
  type WaitRecord,
} from "./record.ts";
import { report } from "./report.ts";
import type { Sampler } from "./sampler.ts";

/** The tasks to which a tracker keeps. */
export interface Watched {
  /** Whether the running code is one of theirs. */
  readonly inside: boolean;
  readonly sampler?: Sampler;
  /** One of them has begun to wait. */
  blocked?(wait: Waiter): void;
}

const trackers = new Set<Tracker>();

/** Only a tracker that is alone may sample, since all trackers share the record. */
function samplerOf({ watched }: Tracker): Sampler | undefined {
  return trackers.size === 1 ? watched.sampler : undefined;
}

function observe(wait: Waiter, operation: Operation, subject: unknown): void {
  let record: WaitRecord | undefined;
  for (const tracker of trackers) {
    if (!tracker.watched.inside) continue;
    tracker.watched.blocked?.(wait);
    record ??= recordWait(operation, subject, samplerOf(tracker));
    tracker.add(wait, record);
  }
}

const overdueRecords = new WeakMap<object, WaitRecord>();

const overdueObserver: OverdueObserver = {
  called(work, operation) {
    if (operation === "fromIterable") {
      // A source may live long, so its stack is kept as text.
      const call = noteCall(operation);
      if (call) callTraces.set(work, call);
    } else if (!callTraces.has(work)) {
      // Virtual time has recorded the timer already, if it saw that start.
      const [tracker] = trackers;
      recordWait("callback", work, samplerOf(tracker!));
    }
  },
  toldToStop(work, what) {
    const record = recordOverdue(work, what);
    overdueRecords.set(work, record);
    for (const { watched, overdue } of trackers) {
      if (watched.inside) overdue.add(record);
    }
  },
  stopped(work) {
    // Entries that are left to the collector slow it down.
    callTraces.delete(work);
    const record = overdueRecords.get(work);
    if (record) trackers.forEach(({ overdue }) => overdue.delete(record));
  },
};

export class Tracker implements Disposable {
  readonly #blocked = new WaitQueue<WaitRecord>();
  readonly overdue: Set<WaitRecord> = new Set();
  readonly watched: Watched;

  static #inspect = inspectAs(
    this,
    (self) =>
      `WaitTracker(${trackers.has(self) ? `${self.count} blocked` : "off"})`,
  );

  constructor(watched: Watched = { inside: true }) {
    this.watched = watched;
    trackers.add(this);
    observeWaits(observe);
    observeOverdue(overdueObserver);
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
    return report(this.records, [...this.overdue]);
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
    if (trackers.size === 0) {
      observeWaits(undefined);
      observeOverdue(undefined);
    }
    this.overdue.clear();
    for (let waiter; (waiter = this.#blocked.first);) {
      this.#blocked.remove(waiter);
    }
  }
}
