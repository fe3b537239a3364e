// A drain waits for the microtasks to run out, with no turn of the event loop.
//
// On Node, Deno and Bun, a `nextTick` that is asked for in a microtask comes
// after all other microtasks. Other hosts give no such sign. There a drain ends
// after many microtasks in a row in which no task was woken. A message would not
// do, since it would wait behind the page's other tasks.

import { nodeProcess } from "./detect.ts";
import { markOf } from "./globals.ts";
import { hostTurn, nodeTimers } from "./turn.ts";

/**
 * A deep drain is this many drains in a row. With fewer, a value would not get
 * through a Node stream. Each one costs time.
 */
const DEEP_ROUNDS = 8;

/**
 * This many idle microtasks count as one drain. With fewer, a long chain of
 * promises would pass for blocked. Each one costs time.
 */
const MICROTASKS_PER_ROUND = 128;

type NextTick = (callback: () => void) => void;

/** The latest `nextTick` that was no known fake, and the last that lost a tick. */
let nextTick: NextTick | undefined;
let broken: NextTick | undefined;

/**
 * Resolves the promise for the tick that is to come. One drain runs at a time.
 */
let awaited: (() => void) | undefined;
let isWatching = false;

/**
 * @param deep Whether to wait for what passes through several `nextTick`s, too.
 * @param progress Gives a number that changes while tasks are being woken.
 */
export function drained(deep: boolean, progress: () => number): Promise<void> {
  const current = nodeTimers && nodeProcess!.nextTick;
  if (current !== nextTick && !markOf(current)) nextTick = current;
  if (!nextTick || nextTick === broken) return drainByCounting(deep, progress);
  return deep ? deepTicks() : new Promise(onTick);
}

async function deepTicks(): Promise<void> {
  for (let i = 0; i < DEEP_ROUNDS; i++) await new Promise<void>(onTick);
}

function onTick(resolve: () => void): void {
  awaited = resolve;
  if (!isWatching) watchForLostTick();
  nextTick!(onTickCame);
}

function onTickCame(): void {
  awaited?.();
  awaited = undefined;
}

/**
 * A test may replace `nextTick` at any moment by a function that never calls back,
 * which would stop every timer. A real tick comes before the next turn.
 */
function watchForLostTick(): void {
  const watched = awaited;
  if (!watched) return;
  hostTurn(() => {
    isWatching = false;
    if (awaited !== watched) return watchForLostTick();
    broken = nextTick;
    onTickCame();
  });
  isWatching = true;
}

/** Resolves after many microtasks in which `progress()` did not change. */
export async function drainByCounting(
  deep: boolean,
  progress: () => number,
): Promise<void> {
  const most = MICROTASKS_PER_ROUND * (deep ? DEEP_ROUNDS : 1);
  for (let idle = 0, seen = 0; idle < most; idle++) {
    if (seen !== (seen = progress())) idle = 0;
    await undefined;
  }
}
