// Usage: run_fake_time.js before|after

import { FakeTime } from "@std/testing/time";
import { importAndRunAll } from "../fixtures/fake_timer_cases.js";

await importAndRunAll(() => {
  const time = new FakeTime();
  return { tick: (ms) => time.tick(ms), restore: () => time.restore() };
}, Deno.args[0]);
console.log("passed");
