// How pipes refer to a source without keeping it alive.
//
// A source refers to its waiters, they refer to their tasks, and those may
// refer to the source. So the pipes' relays wait in a queue of their own. The
// source serves both queues, but the relays' queue refers to neither the source
// nor its queue.
//
//   pipe --> WeakLink --> source, only while that has pending output
//   source, WeakLink and the registry --> the relays --> their pipes and tasks
//
// Reading a pipe must not go through a WeakRef. One that is read while the
// collector is marking keeps its target for another cycle, so a busy reader
// would keep a dead source for ever.

import type { CanWait } from "../wait/case.ts";
import { CLEAN_ENDING } from "../wait/ending.ts";
import { BLOCKED, CLOSED, type Polled } from "../wait/outcome.ts";
import { noteArrival, type Waiter, WaitQueue } from "../wait/waiter.ts";
import type { Source } from "./source.ts";

/**
 * What outlives the source. While no relay waits, it must not lead to the
 * source.
 */
interface SourceStatus {
  readonly relays: WaitQueue;
  collected: boolean;
}

/**
 * This many polls of an empty source check the WeakRef. Later ones trust the
 * registry.
 */
const LOOKS = 8;

let registry: FinalizationRegistry<SourceStatus> | undefined;

function onCollected(status: SourceStatus): void {
  status.collected = true;
  status.relays.endAll(CLEAN_ENDING);
}

/** The source that a relay waits on, if that has pending output. */
const sourceOf = (relay: Waiter) =>
  (relay as Waiter & { input: WeakLink }).input.strongRef;

const RELAY_OWNER = {
  waiterAdded: (relay: Waiter) => sourceOf(relay)?.waiterAdded(relay),
  waiterRemoved: (relay: Waiter) => sourceOf(relay)?.waiterRemoved(),
};

export class WeakLink {
  /**
   * The source, while it has pending output. At other times there is nothing to
   * read.
   */
  strongRef: Source<unknown> | undefined;
  readonly weakRef: WeakRef<Source<unknown>>;
  readonly #status: SourceStatus;
  #looksLeft = LOOKS;

  constructor(source: Source<unknown>) {
    this.weakRef = new WeakRef(source);
    this.#status = { relays: new WaitQueue(RELAY_OWNER), collected: false };
    source.waiters.pipeRelays = this.#status.relays;
    registry ??= new FinalizationRegistry(onCollected);
    registry.register(source, this.#status);
    this.update(source);
  }

  update(source: Source<unknown>): void {
    this.strongRef = source.hasPendingOutput ? source : undefined;
    this.#looksLeft = LOOKS;
  }

  poll(canWait: CanWait): Polled {
    if (this.strongRef) return this.strongRef.poll(canWait);
    const status = this.#status;
    if (this.#looksLeft > 0) {
      this.#looksLeft--;
      status.collected = !this.weakRef.deref();
    }
    return status.collected ? CLOSED : BLOCKED;
  }

  enqueue(relay: Waiter): void {
    noteArrival(relay);
    this.#status.relays.enqueue(relay);
  }
}

export function weakLinkTo(source: Source<unknown>): WeakLink {
  return source.weakLink ??= new WeakLink(source);
}

export function checkWeakSupport(action: string): void {
  for (const name of ["WeakRef", "FinalizationRegistry"] as const) {
    if (typeof globalThis[name] !== "function") {
      throw new TypeError(`Cannot ${action}: this host has no ${name}`);
    }
  }
}
