import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { FakeTime } from "@std/testing/time";
import { sleep } from "../../mod.ts";
import { deno, track } from "../util.js";

describe("FakeTime", () => {
  for (const when of ["before", "after"]) {
    it(`installed ${when} the import`, async () => {
      assertEquals(
        await deno("run", "tests/jsr/run_fake_time.js", when),
        "passed",
      );
    });
  }

  it("drives a sleep by its asynchronous methods", async () => {
    using time = new FakeTime(0);
    const sleeping = track(sleep(1000));
    await time.tickAsync(999);
    await time.runMicrotasks();
    assertEquals(sleeping.state, "pending");
    await time.runAllAsync();
    await time.runMicrotasks();
    assertEquals([sleeping.state, time.now], ["resolved", 1000]);
  });
});
