// How a workload is sampled, the same on every host. go/main.go follows it.

import type { Run } from "./workloads.ts";

/**
 * Runs samples of `n` operations for half of `ms`, to warm up. Returns how many
 * would then fill `ms`, which is at least one.
 */
export async function warmUp(run: Run, n: number, ms: number): Promise<number> {
  // The first may have setting up to do.
  await run(n);
  const start = performance.now();
  let [end, fastest] = [start, Infinity];
  do {
    const before = end;
    await run(n);
    end = performance.now();
    fastest = Math.min(fastest, end - before);
  } while (end - start < ms / 2);
  return Math.ceil(ms / fastest);
}
