// Usage: deno bench -A bench/one_contender.ts -- WORKLOAD CONTENDER MS
//
// One measurement on Deno, in a process of its own. sampler.ts does the same on
// Node and Bun.

import { load } from "./contenders.ts";
import { warmUp } from "./sampling.ts";
import { N, type WorkloadName, WORKLOADS } from "./workloads.ts";

const [workload, name, ms] = Deno.args as [WorkloadName, string, string];
const { n = N } = WORKLOADS[workload];
const run = (await load(name))[workload]!;

Deno.bench({
  name,
  // Deno 2.9 ignores its `warmup` option.
  n: await warmUp(run, n, Number(ms)),
  fn: async () => await run(n),
});
