// Batches that wait to fill. A value does not end a receiver's wait here, so in
// place of relays, two listeners serve all receivers while there are any.

import { pollEmpty, stir } from "../wait/case.ts";
import { Listener } from "../wait/listener.ts";
import {
  BLOCKED,
  isBlocked,
  isClosed,
  type Outcome,
  type Polled,
} from "../wait/outcome.ts";
import { CLEAN_END, failure } from "../wait/waiter.ts";
import { Batches } from "./batches.ts";
import type { Input } from "./derived.ts";
import type { TimerChannel } from "../timer/timer_channel.ts";

export class LingeringBatches<T> extends Batches<T> {
  readonly #linger: number;
  /** It runs from the moment when the first value of a batch is taken. */
  readonly #timer: TimerChannel;
  readonly #taken: T[] = [];
  #timeIsUp = false;

  readonly #onSource = new Listener((error) => {
    this.markEnded(failure(error));
    this.#serve();
  }, (outcome) => {
    this.#take(outcome);
    this.#serve();
  });

  readonly #onTimer = new Listener(() => {}, () => {
    this.#timeIsUp = true;
    this.#serve();
  });

  constructor(
    depth: number,
    source: Input,
    max: number,
    linger: number,
    timer: TimerChannel,
  ) {
    super(depth, source, max);
    this.#linger = linger;
    this.#timer = timer;
  }

  override toString(): string {
    return this.describe("Batches", `${this.#taken.length}/${this.max} taken`);
  }

  override poll(canWait: boolean): Polled<T[]> {
    if (!this.#gather(canWait)) return BLOCKED;
    return this.#taken.length > 0 ? this.#handOut() : pollEmpty(this.end);
  }

  override came(): void {
    if (!this.#onSource.queue) this.inputs[0].enqueue(this.#onSource);
    if (!this.#onTimer.queue) this.#timer.enqueue(this.#onTimer);
  }

  override left(): void {
    if (this.waiters.first) return;
    this.#onSource.withdraw();
    this.#onTimer.withdraw();
  }

  /** Takes what the source has ready. Returns whether a receive can now end. */
  #gather(canWait: boolean): boolean {
    while (!this.end && this.#taken.length < this.max) {
      try {
        const polled = this.pollInputs(canWait);
        if (isBlocked(polled)) {
          return this.#timeIsUp ||= !isBlocked(this.#timer.poll(canWait));
        }
        this.#take(polled);
        stir();
      } catch (error) {
        this.markEnded(failure(error));
      }
    }
    return true;
  }

  #take(outcome: Outcome): void {
    if (isClosed(outcome)) this.markEnded(CLEAN_END);
    else if (this.#taken.push(outcome as T) === 1) {
      this.#timer.start(this.#linger);
    }
  }

  #handOut(): T[] {
    const batch = this.#taken.splice(0, this.max);
    this.#timer.halt();
    // Some are left only if a transform has received from this channel.
    this.#timeIsUp = this.#taken.length > 0;
    return batch;
  }

  #serve(): void {
    while (this.waiters.first && this.#gather(true)) {
      if (this.#taken.length === 0) return this.waiters.end(this.end!);
      this.waiters.claim()?.give(this.#handOut());
    }
    if (this.waiters.first) this.came();
  }
}
