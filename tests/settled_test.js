import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe } from "@std/testing/bdd";
import * as lib from "../mod.ts";
import { itVirtually } from "./util.js";

const { after, Chan, ChanClosedError, select, sendCase, trySelect } = lib;
const SETTLED = { settled: true };

function thrower() {
  throw "boom";
}

/** Each gives a case, and a function that makes it fail. */
const FAILING = {
  "a channel closed with an error": (c) => [c, () => c.close("boom")],
  "a transform that throws": (c) => [lib.weakPipe(c, thrower), () => c.send(1)],
  "a send to a closed channel": (c) => [sendCase(c, 1), () => c.close("boom")],
  "a merge": (c) => [lib.merge([new Chan(), c]), () => c.close("boom")],
  "lingering batches": (c) => [
    lib.batches(c, 2, { linger: 1 }),
    () => c.close("boom"),
  ],
};

describe("a settled select", () => {
  for (const [name, make] of Object.entries(FAILING)) {
    itVirtually(`names the case that failed: ${name}`, async () => {
      for (const way of ["waiting", "ready", "try"]) {
        const [bad, fail] = make(new Chan());
        const cases = { idle: new Chan(), bad };
        if (way !== "waiting") fail();
        const selecting = (way === "try" ? trySelect : select)(cases, SETTLED);
        if (way === "waiting") fail();
        const { error, ...rest } = await selecting;
        assertEquals(rest, {
          key: "bad",
          ok: false,
          value: undefined,
          failed: true,
        });
        assertEquals(
          error instanceof ChanClosedError ? error.cause : error,
          "boom",
        );
        assertEquals(cases.idle.trySend(1), false);
      }
    });
  }

  itVirtually("marks every other result as not failed", async (start) => {
    const [closed, values] = [new Chan(), new Chan(1)];
    closed.close();
    const error = new Error("only a value");
    const results = [
      [sendCase(values, error), true, undefined],
      [values, true, error],
      [closed, false, undefined],
      [AbortSignal.abort(), false, undefined],
      [after(5), true, start + 5],
    ];
    for (const [only, ok, value] of results) {
      assertEquals(await select([only], SETTLED), {
        key: 0,
        ok,
        value,
        failed: false,
      });
    }
    assertEquals(trySelect([values], SETTLED), undefined);
    assert(!("failed" in await select([closed], { settled: false })));
  });

  itVirtually("still rejects at an abort and for a bad argument", async () => {
    const controller = new AbortController();
    const options = { settled: true, signal: controller.signal };
    const selecting = select([new Chan()], options);
    controller.abort("why");
    assertEquals(await assertRejects(() => selecting), "why");
    assertEquals(await assertRejects(() => select([], options)), "why");
    await assertRejects(() => select([1], SETTLED), TypeError);
    assertThrows(() => trySelect([], { settled: 1 }), TypeError, "settled");
  });
});
