// How pipes hold a source without keeping it alive.
//
// A source holds its waiters, and they hold their tasks, which may hold the
// source. So what a pipe holds (the tether) must not lead to any of them, and
// what does (the relays) is held by the source alone.
//
//   pipe --> Tether --weakly, or firmly while it owes--> source --> Watch
//   registry --> the pipes that have waiters, until the source is collected

import type { Source } from "./_source.ts";
import { CLEAN_END, type End, type Waiter } from "./_wait.ts";

export interface Closable {
  close(end: End): void;
}

export class Tether {
  /** Pipes with waiters. If the source goes, nothing else might reach them. */
  readonly waiting: Set<Closable> = new Set();
  /** The watch, and so the source, while it owes a value or an end. */
  pinned: Watch | undefined;
  readonly #ref: WeakRef<Watch>;

  constructor(watch: Watch) {
    this.#ref = new WeakRef(watch);
  }

  /** The source's watch, or nothing once the source has been collected. */
  get watch(): Watch | undefined {
    return this.pinned ?? this.#ref.deref();
  }
}

let registry: FinalizationRegistry<Set<Closable>> | undefined;

function closeAll(pipes: Set<Closable>): void {
  for (const pipe of pipes) pipe.close(CLEAN_END);
}

/** What a source carries once any pipe reads it. The two live and die as one. */
class Watch {
  readonly source: Source<unknown>;
  readonly tether: Tether = new Tether(this);
  /** For each waiter on a pipe, the one that stands for it on the source. */
  readonly relays: Map<Waiter, Waiter> = new Map();

  constructor(source: Source<unknown>) {
    this.source = source;
    registry ??= new FinalizationRegistry(closeAll);
    registry.register(this, this.tether.waiting);
    this.update();
  }

  update(): void {
    this.tether.pinned = this.source.owes ? this : undefined;
  }
}

export function tetherTo(source: Source<unknown>): Tether {
  return ((source.watch ??= new Watch(source)) as Watch).tether;
}

export function checkWeakSupport(action: string): void {
  for (const name of ["WeakRef", "FinalizationRegistry"] as const) {
    if (typeof globalThis[name] !== "function") {
      throw new TypeError(`Cannot ${action}: this host has no ${name}`);
    }
  }
}
