// Usage: deno bench bench/main_bench.js [-- CONTENDER WORKLOAD]

import { CONTENDERS } from "./contenders/mod.js";
import { register } from "./workloads.js";

const [chosen, workload] = Deno.args;
for (const name of chosen ? [chosen] : Object.keys(CONTENDERS)) {
  register(name, await CONTENDERS[name](), workload);
}
