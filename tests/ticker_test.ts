import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Chan, HOUR, now, select, sleep, tick, Ticker } from "../mod.ts";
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

describe("initialDelay", () => {
  const FIRST_TICKS = [[30, 30], [250, 250], [0, 0], [-5, 0], [undefined, 100]];
  for (const [initialDelay, first] of FIRST_TICKS) {
    itVirtually(
      `of ${initialDelay} sets the phase of every tick`,
      async (start) => {
        const restarted = new Ticker();
        restarted.reset(100, { initialDelay });
        const all = [
          tick(100, { initialDelay }),
          new Ticker(100, { initialDelay }).c,
          restarted.c,
        ];
        assertEquals(timerCount(), 0);
        // The reader misses two ticks.
        for (const [pause, due] of [[0, 0], [350, 100], [0, 400]] as const) {
          if (pause) await sleep(pause);
          for (const c of all) {
            assertEquals(await c.recv(), got(start + first! + due));
          }
        }
      },
    );
  }

  itVirtually(
    "of Infinity never ticks, and a period of Infinity ticks once",
    async () => {
      const once = tick(Infinity, { initialDelay: 5 });
      const waits = [tick(5, { initialDelay: Infinity }), once, once]
        .map((c) => track(c.recv()));
      await sleep(HOUR);
      assertEquals(waits.map((w) => w.state), [
        "pending",
        "resolved",
        "pending",
      ]);
    },
  );

  itVirtually(
    "applies to one start, and moves those who wait",
    async (start) => {
      const ticker = new Ticker(100, { initialDelay: 1 });
      const waits = [ticker.c.recv(), ticker.c.recv(), ticker.c.recv()];
      ticker.reset(100);
      assertEquals(await waits[0], got(start + 100));
      ticker.reset(20, { initialDelay: 0 });
      assertEquals(await waits[1], got(start + 100));
      assertEquals(await waits[2], got(start + 120));
    },
  );

  it("is never early in real time, and its lateness does not stay", async () => {
    const [start, ticker] = [now(), new Ticker(HOUR)];
    const waits = [ticker.c.recv(), ticker.c.recv()];
    await sleep(1);
    ticker.reset(8, { initialDelay: 3 });
    const [first, second] = (await Promise.all(waits)).map((r) => r.value!);
    assert(start + 4 <= first! && first! < second! && second! <= now());
    assertEquals((second! - first!) % 8, 0);
  });

  it("of 0 is due at once in a timer's task too", async () => {
    const closed = new Chan();
    closed.close();
    await sleep(2);
    const cases = { poll: tick(HOUR, { initialDelay: 0 }), closed };
    assertEquals((await select(cases, { priority: true })).key, "poll");
  });

  itVirtually("that is wrong is refused, and changes nothing", () => {
    const ticker = new Ticker(100);
    for (
      const [bad, Kind] of [[NaN, RangeError], ["5", TypeError], [
        null,
        TypeError,
      ]] as const
    ) {
      const options = { initialDelay: bad as number };
      const calls = [
        () => tick(5, options),
        () => new Ticker(5, options),
        () => ticker.reset(5, options),
      ];
      for (const call of calls) {
        assertThrows(call, Kind, "initialDelay must be a number");
      }
    }
    assertEquals(ticker.remaining, 100);
    assertThrows(
      () => new Ticker(undefined, { initialDelay: 0 }),
      TypeError,
      "initialDelay must be passed to reset()",
    );
  });

  itVirtually("is not read from what else a caller passes to reset", () => {
    const ticker = new Ticker();
    [10, 20].forEach(ticker.reset, ticker);
    assertEquals(ticker.remaining, 20);
    const listener: (ms: number, cause: string | null | Event) => void = ticker
      .reset.bind(ticker);
    for (const cause of ["click", null, new Event("click")]) {
      listener(30, cause);
      assertEquals(ticker.remaining, 30);
    }
  });
});
