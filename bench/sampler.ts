// Usage, once bundled: node sampler.js WORKLOAD CONTENDER_URL MS
//
// What `deno bench` is on Deno, for Node and Bun. Prints the mean nanoseconds of
// one operation.

import process from "node:process";
import { warmUp } from "./sampling.ts";
import { N, type Run, type WorkloadName, WORKLOADS } from "./workloads.ts";

const [workload, url, ms] = process.argv.slice(2);
const { n = N } = WORKLOADS[workload as WorkloadName];
const run: Run = (await import(url!)).default[workload!];

const samples = await warmUp(run, n, Number(ms));
const start = performance.now();
for (let i = 0; i < samples; i++) await run(n);
console.log(`${(performance.now() - start) * 1e6 / samples / n}`);
// Some workloads leave timers pending.
process.exit();
