import { assert, assertEquals } from "@std/assert";
import { describe } from "@std/testing/bdd";
import { HOUR, sleep, tick, Ticker } from "../mod.ts";
import { timerCount } from "../testing.ts";
import { got, itVirtually, track } from "./util.js";

describe("Ticker", () => {
  itVirtually(
    "gives a slow reader the oldest missed tick, in phase",
    async (start) => {
      const c = tick(100);
      await sleep(350);
      for (const ms of [100, 400, 500]) {
        assertEquals(
          await c.recv(),
          got(start + ms),
        );
      }
      assertEquals([timerCount(), c.len, c.cap], [0, 0, 0]);
    },
  );

  itVirtually(
    "neither drifts nor repeats with a fractional period",
    async (start) => {
      const c = tick(0.1);
      for (let n = 1; n <= 3000; n++) {
        assertEquals(
          await c.recv(),
          got(start + n * 0.1),
        );
      }
    },
  );

  itVirtually("moves on with a period too short for the clock", async () => {
    const c = tick(1e-9);
    const [first, second] = [await c.recv(), await c.recv()];
    assert(first.ok && second.ok && first.value < second.value);
  });

  itVirtually("serves its waiters in order, a tick each", async (start) => {
    const c = tick(10);
    assertEquals(await Promise.all([c.recv(), c.recv()]), [
      got(start + 10),
      got(start + 20),
    ]);
  });

  itVirtually("gives up no backlog once stopped", async () => {
    const [stopped, disposed] = [new Ticker(10), new Ticker(10)];
    await sleep(55);
    assertEquals(stopped.stop(), undefined);
    disposed[Symbol.dispose]();
    const waits = [stopped, disposed, new Ticker(), new Ticker(Infinity)].map((
      t,
    ) => track(t.c.recv()));
    await sleep(HOUR);
    assertEquals(waits.filter((w) => w.state !== "pending"), []);
  });

  itVirtually("restarts from now at a reset, stopped or not", async (start) => {
    const tickers = [new Ticker(10), new Ticker()];
    await sleep(25);
    for (const ticker of tickers) ticker.reset(7);
    for (const ms of [32, 39]) {
      for (const ticker of tickers) {
        assertEquals(await ticker.c.recv(), got(start + ms));
      }
    }
  });
});
