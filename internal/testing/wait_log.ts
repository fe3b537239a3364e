import { asyncHooks } from "../host/context.ts";
import { type Waiter, WaitQueue } from "../wait/waiter.ts";

/**
 * The waits begun by a function and by the tasks that it starts. On a host with
 * no async context to tell tasks apart, every wait that it is shown.
 */
export class WaitLog {
  readonly #scope;
  /** A wait that ends leaves this queue like any other. */
  readonly #blocked = new WaitQueue();

  constructor() {
    this.#scope = asyncHooks && new asyncHooks.AsyncLocalStorage();
  }

  run<T>(fn: () => T): T {
    return this.#scope ? this.#scope.run(true, fn) : fn();
  }

  /** Whether the running code is the function's, or one of its tasks'. */
  get inside(): boolean {
    return !this.#scope || !!this.#scope.getStore();
  }

  add(wait: Waiter): void {
    this.#blocked.enqueue(wait.spare());
  }

  /** Withdraws the waits that are still blocked. They never settle. */
  abandon(): void {
    while (this.#blocked.claim());
    try {
      // On Node 20 a live storage slows every promise.
      this.#scope?.disable();
    } catch {
      // Workers do not implement it, and do not need it.
    }
  }
}
