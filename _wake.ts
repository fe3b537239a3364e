// Wakes tasks without starving the event loop.
//
// Every awaited operation settles its promise through this file. A slice is the
// run of such wake-ups between two turns of the event loop. Once a slice has
// lasted too long, wake-ups are held, in order, until the next turn. The
// operations themselves have already happened.

import { currentClock } from "./_clocks.ts";
import { PER_REQUEST } from "./_host.ts";
import { Ring } from "./_ring.ts";

/** Wake-ups between two looks at the clock. The first look starts the slice. */
const STRIDE = 64;
const SLICE_MS = 4;
/** Ends a slice where the clock stands still: in tests, and on Workers. */
const SLICE_LOOKS = 1024;

type Settle<T> = (result: T) => void;

/** Pairs of a settle function and its argument. */
const held = new Ring<unknown>();
const resolved = Promise.resolve();

let countdown = STRIDE;
let looks = 0;
let sliceStart = 0;

/** Calls `settle(result)` now, or after the event loop has had a turn. */
export function wake<T>(settle: Settle<T>, result: T): void {
  if (--countdown > 0 || mayRun()) settle(result);
  else hold(settle, result);
}

/** The promise of an operation that succeeded without blocking. */
export function succeeded<T>(result: T): Promise<T> {
  if (--countdown > 0 || mayRun()) {
    return (result === undefined
      ? resolved
      : Promise.resolve(result)) as Promise<T>;
  }
  return heldPromise(result);
}

/** The promise of an operation that failed without blocking. */
export function failed(error: unknown): Promise<never> {
  return new Promise((_, reject) => wake(reject, error));
}

export function isHolding(): boolean {
  return held.length > 0;
}

// Apart from `succeeded`, where its closure would cost each call an allocation.
function heldPromise<T>(result: T): Promise<T> {
  return new Promise((resolve) => hold(resolve, result));
}

function mayRun(): boolean {
  const may = held.length === 0 && !sliceIsOver();
  countdown = may ? STRIDE : 0;
  return may;
}

function sliceIsOver(): boolean {
  const clock = currentClock();
  if (looks++ === 0) {
    sliceStart = clock.stopwatch();
    clock.turn(endSlice);
    return false;
  }
  return looks > SLICE_LOOKS || clock.stopwatch() - sliceStart >= SLICE_MS;
}

function hold<T>(settle: Settle<T>, result: T): void {
  if (PER_REQUEST) {
    // The turn that ends the slice may belong to a request that is gone.
    currentClock().turn(() => {
      endSlice();
      settle(result);
    });
  } else {
    held.push(settle);
    held.push(result);
  }
}

function endSlice(): void {
  looks = 0;
  release();
}

/** Lets held tasks run a stride at a time, so that a crowd cannot overrun. */
function release(): void {
  if (held.length === 0 || sliceIsOver()) return;
  for (let i = 0; i < STRIDE && held.length > 0; i++) {
    (held.shift() as Settle<unknown>)(held.shift());
  }
  if (held.length > 0) resolved.then(release);
  else countdown = STRIDE;
}
