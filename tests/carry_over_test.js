// A callback that is pending when virtual time ends.

import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { afterFunc, HOUR, sleep } from "../mod.ts";
import { holdClock, virtualTime } from "../testing.ts";

it("a callback from outside a test goes on with the time that it had left", async () => {
  const [begun, set] = [Promise.withResolvers(), Promise.withResolvers()];
  begun.promise.then(() => set.resolve(afterFunc(60 * HOUR, () => {})));
  await virtualTime(async () => {
    begun.resolve();
    await holdClock(set.promise);
    await sleep(50 * HOUR);
  });
  using timer = await set.promise;
  assertEquals(Deno.inspect(timer), "FuncTimer(due in 10h)");
});
