import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { after, HOUR, MINUTE, now, since, sleep, until } from "../mod.ts";
import { itVirtually } from "./util.js";

describe("clock", () => {
  it("counts from the Unix epoch", () => {
    assert(Math.abs(now() - Date.now()) < MINUTE);
  });

  itVirtually("measures numbers against now()", async (start) => {
    assertEquals([since(start), until(start)], [0, 0]);
    await sleep(30);
    assertEquals([since(start), until(start + 100)], [30, 70]);
  });

  it("ignores a step of the wall clock, against which only a Date is held", async () => {
    const [start, timeout, original] = [now(), after(HOUR), Date.now];
    try {
      for (const wall of [0, original() + 2 * HOUR]) {
        Date.now = () => wall;
        await sleep(1);
        assert(since(start) >= 1 && since(start) < HOUR);
        assertEquals(timeout.tryRecv(), undefined);
        assertEquals([since(new Date(wall - 5)), until(new Date(wall + 7))], [
          5,
          7,
        ]);
      }
    } finally {
      Date.now = original;
    }
  });
});
