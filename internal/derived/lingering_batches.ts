// Batches that wait to fill. A value does not end a receiver's wait here, so in
// place of relays, two listeners serve all receivers while there are any.

import type { TimerChannel } from "../timer/timer_channel.ts";
import { bumpPollVersion, type CanWait, pollEmpty } from "../wait/case.ts";
import { CLEAN_ENDING, failure } from "../wait/ending.ts";
import { Listener } from "../wait/listener.ts";
import {
  BLOCKED,
  isBlocked,
  isClosed,
  type Outcome,
  type Polled,
} from "../wait/outcome.ts";
import { Batches } from "./batches.ts";
import type { Input } from "./derived.ts";

export class LingeringBatches<T> extends Batches<T> {
  readonly #linger: number;
  /**
   * The timer runs from the moment when the first value of a batch is taken.
   */
  readonly #timer: TimerChannel;
  readonly #taken: T[] = [];
  #timeIsUp = false;

  readonly #onSource = new Listener((error) => {
    this.markClosed(failure(error));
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

  override poll(canWait: CanWait): Polled<T[]> {
    if (!this.#gather(canWait)) return BLOCKED;
    return this.#taken.length > 0 ? this.#handOut() : pollEmpty(this.ending);
  }

  override waiterAdded(): void {
    if (!this.#onSource.queue) this.inputs[0].enqueue(this.#onSource);
    if (!this.#onTimer.queue) this.#timer.enqueue(this.#onTimer);
  }

  override waiterRemoved(): void {
    if (this.waiters.first) return;
    this.#onSource.withdraw();
    this.#onTimer.withdraw();
  }

  /** Takes what the source has ready. Returns whether a receive can now end. */
  #gather(canWait: CanWait): boolean {
    while (!this.ending && this.#taken.length < this.max) {
      try {
        const polled = this.pollInputs(canWait);
        if (isBlocked(polled)) {
          return this.#timeIsUp ||= !isBlocked(this.#timer.poll(canWait));
        }
        this.#take(polled);
        bumpPollVersion();
      } catch (error) {
        this.markClosed(failure(error));
      }
    }
    return true;
  }

  #take(outcome: Outcome): void {
    if (isClosed(outcome)) this.markClosed(CLEAN_ENDING);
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

  /** Hands out batches while receivers wait and batches are ready. */
  #serve(): void {
    while (this.waiters.first && this.#gather(true)) {
      if (this.#taken.length === 0) return this.waiters.endAll(this.ending!);
      this.waiters.claim()?.give(this.#handOut());
    }
    if (this.waiters.first) this.waiterAdded();
  }
}
