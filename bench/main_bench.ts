// Usage: deno bench -A bench/main_bench.ts -- WORKLOAD [CONTENDER [MS]]
//
// With no contender, all that can be loaded share the process, and so each other's
// garbage and type feedback. run.ts gives each its own.

import { CONTENDERS, load } from "./contenders.ts";
import { warmUp } from "./sampling.ts";
import { isWorkload, N, WORKLOADS } from "./workloads.ts";

const [group = "timeoutLoop", chosen, ms = "500"] = Deno.args;
if (!isWorkload(group)) throw new Error(`There is no workload ${group}`);
const { n = N } = WORKLOADS[group];

for (const name of chosen ? [chosen] : Object.keys(CONTENDERS)) {
  const contender = await load(name).catch((error) => {
    if (chosen) throw error;
    console.error(`Left out: ${name}`);
  });
  const run = contender?.[group];
  if (!run) continue;
  Deno.bench({
    name: `${name}, ${n} operations`,
    group,
    baseline: name === "lazychan",
    // Deno 2.9 ignores its `warmup` option.
    n: await warmUp(run, n, Number(ms)),
    fn: async () => await run(n),
  });
}
