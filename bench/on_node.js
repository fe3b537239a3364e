// Usage, once bundled: node on_node.js CONTENDER WORKLOAD
// Prints the nanoseconds that one operation takes, sampled as `deno bench` does.

import process from "node:process";
import { CONTENDERS } from "./contenders/mod.js";
import { N, SAMPLES, WARMUPS } from "./workloads.js";

const run = (await CONTENDERS[process.argv[2]]())[process.argv[3]];
let total = 0;
for (let sample = -WARMUPS; run && sample < SAMPLES; sample++) {
  let [start, end] = [performance.now()];
  await run(N, {
    start: () => start = performance.now(),
    end: () => end = performance.now(),
  });
  if (sample >= 0) total += (end ?? performance.now()) - start;
}
console.log(JSON.stringify(run ? total * 1e6 / SAMPLES / N : null));
// ts-chan keeps the process alive.
process.exit();
