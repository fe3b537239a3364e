import { inspectAs } from "../base/inspect.ts";
import { Case } from "../wait/case.ts";
import { BLOCKED, type Polled } from "../wait/outcome.ts";
import type { Waiter } from "../wait/waiter.ts";
import type { Channel } from "./channel.ts";

/** The select case behind `sendCase`, which sends one value. */
export class Send<T> extends Case {
  readonly #channel: Channel<T>;
  readonly #value: T;

  static #inspect = inspectAs(this, String);

  constructor(channel: Channel<T>, value: T) {
    super();
    this.#channel = channel;
    this.#value = value;
  }

  /** For reports, which tell channels apart. */
  static channelOf(send: Send<unknown>): Channel<unknown> {
    return send.#channel;
  }

  get kind(): "send" {
    return "send";
  }

  override toString(): string {
    return `SendCase(${this.#channel})`;
  }

  poll(): Polled<void> {
    return this.#channel.offer(this.#value) ? undefined : BLOCKED;
  }

  enqueue(waiter: Waiter): void {
    this.#channel.enqueueSender(waiter, this.#value);
  }
}
