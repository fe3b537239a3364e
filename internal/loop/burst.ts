// Works off a backlog whose steps each need a turn of their own.
//
// A pass of the event loop may be slow, but turns that are asked for together come
// in one pass. So a backlog gets bursts of them, each twice what the last could
// use, and none longer than a slice.

import { SLICE_MS } from "../host/clock.ts";
import { realNow } from "../host/real_time.ts";
import { hostTurns } from "../host/turn.ts";
import { askTurn, beginRest } from "./fairness.ts";

export class Burst {
  readonly #step: () => boolean;
  /** The turns that are still to come, those that were used, and when time is up. */
  #left = 0;
  #used = 0;
  #ends = 0;
  #cancel: (() => void) | undefined;
  #rested: (() => boolean) | undefined;

  /** `step` returns whether it had something to do. */
  constructor(step: () => boolean) {
    this.#step = step;
  }

  /** Asks for up to `most` turns, unless some are still to come. */
  ask(most: number): void {
    if (this.#left > 0) return;
    this.#left = Math.min(most, 2 * this.#used + 4);
    this.#used = 0;
    this.#cancel = hostTurns(this.#onTurn, this.#left);
  }

  /** The backlog is gone. Spare turns would hold the process, and trip test sanitizers. */
  end(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    this.#left = 0;
  }

  /** Call it at each turn. After a burst that took its whole time, I/O comes first. */
  isResting(): boolean {
    if (this.#rested?.()) this.#rested = undefined;
    return !!this.#rested;
  }

  readonly #onTurn = (): void => {
    this.#left--;
    const now = realNow();
    if (this.#used === 0) this.#ends = now + SLICE_MS;
    if (now >= this.#ends) this.#rested = beginRest();
    else if (this.#step()) this.#used++;
    askTurn();
  };
}
