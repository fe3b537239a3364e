// How pipes hold a source without keeping it alive.
//
// A source holds its waiters, and they hold their tasks, which may hold the
// source. So the pipes' relays wait in a queue of their own, which the source
// reads along with its own, and which leads to neither.
//
//   pipe --> Tether --> source, only while that owes a value or an end
//   source, Tether and the registry --> the relays --> their pipes and tasks
//
// Reading a pipe must not go through a WeakRef. One that is read while the
// collector is marking keeps its target for another cycle, so a busy reader
// would keep a dead source for ever.

import { BLOCKED, CLOSED, type Polled } from "../wait/outcome.ts";
import type { Source } from "./source.ts";
import { CLEAN_END, type Waiter, WaitQueue } from "../wait/waiter.ts";

/** What the registry holds. Without waiters, it must not lead to the source. */
interface Remains {
  readonly relays: WaitQueue;
  collected: boolean;
}

/** An empty source is looked for this often. After that, the registry tells. */
const LOOKS = 8;

let registry: FinalizationRegistry<Remains> | undefined;

function bury(remains: Remains): void {
  remains.collected = true;
  remains.relays.end(CLEAN_END);
}

/** A relay's input is its tether. */
const sourceOf = (relay: Waiter) =>
  (relay as Waiter & { input: Tether }).input.pinned;

const RELAY_OWNER = {
  came: (relay: Waiter) => sourceOf(relay)?.came(relay),
  left: (relay: Waiter) => sourceOf(relay)?.left(),
};

export class Tether {
  /** The source, while it owes a value or an end. Else it has nothing to do. */
  pinned: Source<unknown> | undefined;
  readonly ref: WeakRef<Source<unknown>>;
  readonly #remains: Remains;
  #looksLeft = LOOKS;

  constructor(source: Source<unknown>) {
    this.ref = new WeakRef(source);
    this.#remains = { relays: new WaitQueue(RELAY_OWNER), collected: false };
    source.waiters.guests = this.#remains.relays;
    registry ??= new FinalizationRegistry(bury);
    registry.register(source, this.#remains);
    this.update(source);
  }

  update(source: Source<unknown>): void {
    this.pinned = source.owes ? source : undefined;
    this.#looksLeft = LOOKS;
  }

  poll(canWait: boolean): Polled {
    if (this.pinned) return this.pinned.poll(canWait);
    const remains = this.#remains;
    if (this.#looksLeft > 0) {
      this.#looksLeft--;
      remains.collected = !this.ref.deref();
    }
    return remains.collected ? CLOSED : BLOCKED;
  }

  enqueue(relay: Waiter): void {
    relay.stamp();
    this.#remains.relays.enqueue(relay);
  }
}

export function tetherTo(source: Source<unknown>): Tether {
  return source.tether ??= new Tether(source);
}

export function checkWeakSupport(action: string): void {
  for (const name of ["WeakRef", "FinalizationRegistry"] as const) {
    if (typeof globalThis[name] !== "function") {
      throw new TypeError(`Cannot ${action}: this host has no ${name}`);
    }
  }
}
