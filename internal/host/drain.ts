// Waits for the microtasks to run out, with no turn of the event loop.
//
// On Node, Deno and Bun, a `nextTick` that is asked for in a microtask comes after
// all the others. Other hosts give no such sign, so there a long run of microtasks
// with no progress stands for it.

import { host, markOf } from "./globals.ts";
import { hostTurn, nodeTimers } from "./turn.ts";

/** With fewer, a value does not get through a Node stream. Each costs time. */
const DEEP_ROUNDS = 8;

/** With fewer, a long chain of promises passes for blocked. Each costs time. */
const MICROTASKS_PER_ROUND = 128;

type NextTick = (callback: () => void) => void;

/** The last `nextTick` that was tried, and the one that has proved real. */
let tried: NextTick | undefined;
let nextTick: NextTick | undefined;

/**
 * Tries the host's `nextTick`, which tests may have faked: a drain that waited
 * for a fake would stop every timer. The real one comes before the next turn.
 */
export function findNextTick(): void {
  const candidate = nodeTimers && host.process!.nextTick;
  if (nextTick || !candidate || candidate === tried || markOf(candidate)) {
    return;
  }
  tried = candidate;
  let inTime = true;
  hostTurn(() => inTime = false);
  candidate(() => inTime && (nextTick = candidate));
}

/**
 * @param deep Whether to wait for what passes through several `nextTick`s, too.
 * @param progress Gives a number that changes while tasks are being woken.
 */
export function drained(deep: boolean, progress: () => number): Promise<void> {
  if (!nextTick) return stalled(deep, progress);
  return deep ? deepTicks(nextTick) : new Promise(nextTick);
}

async function deepTicks(nextTick: NextTick): Promise<void> {
  for (let i = 0; i < DEEP_ROUNDS; i++) await new Promise<void>(nextTick);
}

/** Resolves after a long run of microtasks in which `progress()` did not change. */
export async function stalled(
  deep: boolean,
  progress: () => number,
): Promise<void> {
  const most = MICROTASKS_PER_ROUND * (deep ? DEEP_ROUNDS : 1);
  for (let idle = 0, seen = 0; idle < most; idle++) {
    if (seen !== (seen = progress())) idle = 0;
    await undefined;
  }
}
