import { assert } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, select } from "../mod.ts";
import { hostDelay } from "./util.js";

it("a loop of settled selects that never block lets a host timer fire", async () => {
  const closed = new Chan();
  closed.close();
  let fired = false;
  const firing = hostDelay().then(() => fired = true);
  for (let i = 0; i < 5_000_000 && !fired; i++) {
    await select([closed], { settled: true });
  }
  const firedInLoop = fired;
  await firing;
  assert(firedInLoop, "The event loop was starved");
});
