// How a workload is sampled, the same on every host. go/main.go follows it.

import type { Run } from "./workloads.ts";

/** A large sample runs at a third of its speed until the heap has grown to fit. */
const LEAST_SAMPLES = 5;

/**
 * Runs samples of `n` operations for half of `ms`, to warm up. Returns how many
 * would then fill `ms`, with at least five of each.
 */
export async function warmUp(run: Run, n: number, ms: number): Promise<number> {
  // The first may have setting up to do.
  await run(n);
  const start = performance.now();
  let [end, fastest] = [start, Infinity];
  for (let i = 0; i < LEAST_SAMPLES || end - start < ms / 2; i++) {
    const before = end;
    await run(n);
    end = performance.now();
    fastest = Math.min(fastest, end - before);
  }
  return Math.max(Math.ceil(ms / fastest), LEAST_SAMPLES);
}
