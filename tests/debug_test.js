import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../debug.ts";
import * as lib from "../mod.ts";
import { holdClock, settle, timerCount, virtualTime } from "../testing.ts";
import { checkCallSites } from "./fixtures/call_sites.js";
import { hostDelay, itVirtually, track } from "./util.js";

const { after, afterFunc, Chan, HOUR, now, select, since, sleep, tick } = lib;

function assertHas(text, ...parts) {
  for (const part of parts) {
    assert(text.includes(part), `No "${part}" in:\n${text}`);
  }
}

const messageOf = async (fn, options) =>
  (await assertRejects(() => virtualTime(fn, options))).message;

/** Ways for a function to keep a run going for ever. `count` counts its rounds. */
const ENDLESS = {
  async "a ticker"(count) {
    for await (const _ of tick(1)) count();
  },
  async "a loop that never blocks"(count) {
    for (;; count()) await new Chan(1).send(1);
  },
  async "a loop that fails"(count) {
    for (;; count()) await select(null).catch(() => {});
  },
  async "a loop that wakes itself"(count) {
    for (const c = new Chan();; count()) await [c.recv(), c.trySend(1)][0];
  },
  async "a loop of sleep(0)"(count) {
    for (;; count()) await sleep(0);
  },
  async "a loop of withTimeout"(count) {
    for (;; count()) await lib.withTimeout(1000, () => Promise.resolve());
  },
  async "a loop of taskGroup"(count) {
    for (;; count()) await lib.taskGroup((group) => void group.go(() => {}));
  },
  async "a loop of settle"(count) {
    for (;; count()) await settle();
  },
  async "a loop of holdClock"(count) {
    for (;; count()) await holdClock(Promise.resolve());
  },
  "a callback that resets itself"(count) {
    const timer = afterFunc(1, () => (count(), timer.reset(1)));
    return select({});
  },
};

describe("a report", () => {
  itVirtually(
    "says what waits, on what and for how long, and counts equal ones",
    async () => {
      using waits = trackWaits();
      const [jobs, { signal }] = [new Chan(), new AbortController()];
      for (let i = 0; i < 3; i++) {
        select({ jobs, stop: signal, idle: after(HOUR) });
      }
      await sleep(1000);
      new Chan().send(1);
      await sleep(500);
      assertEquals(
        waits.report().replace(/at .*stuck_test.*/g, "at here").split("\n"),
        [
          "4 waits are blocked:",
          "  3 × select on { idle: Timer(due in 60m, 1 receiver waiting), jobs: Chan(0/0, 3 receivers waiting), stop: AbortSignal }, for up to 1.5s",
          "      at here",
          "  send on Chan(0/0, 1 sender waiting), for 500ms",
          "      at here",
        ],
      );
    },
  );

  itVirtually("shows 20 kinds, and 8 cases of a select", () => {
    using waits = trackWaits();
    select(Array.from({ length: 12 }, () => new Chan()));
    for (let i = 0; i < 48; i++) select({ [`key${i >> 1}`]: new Chan() });
    const report = waits.report();
    assertHas(
      report,
      "7: Chan(0/0, 1 receiver waiting), 4 more }",
      "and 10 more, of 5 other kinds",
    );
    assertEquals(report.match(/select on/g).length, 20);
  });
});

it("a report names the user's own call, once", () =>
  checkCallSites({ ...lib, trackWaits }));

describe("trackWaits", () => {
  it("sees the waits that begin while it is on, beside another", async () => {
    const c = new Chan();
    const waits = [c.recv()];
    const first = trackWaits();
    waits.push(c.recv());
    using second = trackWaits();
    waits.push(c.recv(), sleep(1));
    assertEquals([first.count, second.count, Deno.inspect(first)], [
      3,
      2,
      "WaitTracker(3 blocked)",
    ]);
    first[Symbol.dispose]();
    waits.push(c.recv());
    assertEquals([first.count, second.count], [0, 3]);
    c.close();
    await Promise.all(waits);
    assertEquals([second.count, second.report().startsWith("Nothing")], [
      0,
      true,
    ]);
  });

  it("takes no stack while none is on", async () => {
    trackWaits()[Symbol.dispose]();
    const [c, RealError] = [new Chan(), Error];
    let made = 0;
    globalThis.Error = new Proxy(Error, {
      construct: (...args) => (made++, Reflect.construct(...args)),
    });
    const waits = [
      c.recv(),
      select([c]),
      lib.weakPipeTo(c, new Chan()),
      lib.taskGroup(() => sleep(1)),
    ];
    globalThis.Error = RealError;
    c.close();
    await Promise.all(waits);
    assertEquals(made, 0);
  });
});

describe("virtualTime", () => {
  it("reports a deadlock, and what is not virtual", async () => {
    const message = await messageOf(async function main() {
      for await (const _ of new Chan(5));
    }, { deadlockAfter: 5 });
    assertHas(
      message,
      "Deadlock",
      "setTimeout",
      "holdClock",
      "for await on Chan(0/5",
      "at main (",
    );
  });

  it("borrows stacks only for waits that a long run has seen many of", async () => {
    const stuck = async function main() {
      const c = new Chan();
      (async function reader() {
        for (;;) await c.recv();
      })();
      for (let i = 0; i < 30_000; i++) {
        await c.send(i).then(() => {}).then(() => {});
      }
      await new Chan().recv();
    };
    const options = { deadlockAfter: 5 };
    assertHas(
      await messageOf(stuck, options),
      "  probably at reader (",
      "  at main (",
    );
    using _exact = trackWaits();
    assertHas(await messageOf(stuck, options), "  at reader (", "  at main (");
  });

  it("shows where the running call began when it refuses another", async () => {
    const first = (function begins() {
      return virtualTime(() => sleep(HOUR));
    })();
    assertHas(
      await messageOf(() => {}),
      "at begins (",
      "`signal`",
      "`timeout`",
      "sleep(3600000)",
    );
    await first;
  });

  for (const [name, run] of Object.entries(ENDLESS)) {
    it(`ends ${name} at a timeout or an abort`, async () => {
      let rounds = 0;
      const fn = () => run(() => rounds++);
      assertHas(
        await messageOf(fn, { timeout: 20 }),
        "Timeout",
        "20 real ms",
        "blocked",
      );

      const controller = new AbortController();
      const aborted = track(virtualTime(fn, controller));
      await hostDelay(5);
      controller.abort("why");
      // A runner goes on at once.
      assert(Math.abs(now() - Date.now()) < 60_000);
      assertEquals(
        await virtualTime(() => sleep(HOUR).then(() => "next")),
        "next",
      );
      while (aborted.state === "pending") await hostDelay(1);

      const before = rounds;
      await sleep(10);
      assertEquals([aborted.result, rounds, timerCount()], ["why", before, 0]);
    });
  }

  it("ends a loop that the function has left behind at a timeout", async () => {
    let rounds = 0;
    const leaveLoop = () => {
      (async () => {
        for (;; rounds++) await new Chan(1).send(0);
      })();
    };
    assertHas(await messageOf(leaveLoop, { timeout: 5 }), "Timeout", "5 real");
    const failing = () => (leaveLoop(), Promise.reject(new Error("boom")));
    assertEquals(await messageOf(failing, { timeout: 5 }), "boom");
    const before = rounds;
    await sleep(10);
    assertEquals(rounds, before);
  });

  it("ends a held clock or a long wait for a deadlock at a timeout", async () => {
    assertHas(
      await messageOf(() => holdClock(new Promise(() => {})), { timeout: 5 }),
      "Timeout",
      "holdClock, for",
    );
    assertHas(
      await messageOf(() => select({}), { timeout: 5 }),
      "Timeout",
      "select with no case",
    );
  });

  it("does not start after an abort, and spares tasks from outside at one", async () => {
    const [c, controller] = [new Chan(), new AbortController()];
    const outside = c.recv().then(() => sleep(5)).then(() => c.recv());
    const fn = async () => {
      await c.send(1);
      await settle();
      controller.abort("why");
      await ENDLESS["a ticker"](() => {});
    };
    for (const run of [fn, () => "ran"]) {
      assertEquals(
        await assertRejects(() => virtualTime(run, controller)),
        "why",
      );
    }
    await c.send(2);
    assertEquals((await outside).value, 2);
  });

  it("rejects what is left behind, only if asked to", async () => {
    const leaks = {
      "recv on Chan": () => void new Chan().recv(),
      "callback on Timer(due in 1h)": () => void afterFunc(HOUR, () => {}),
      "never blocks": () => void ENDLESS["a loop of sleep(0)"](() => {}),
    };
    for (const [part, fn] of Object.entries(leaks)) {
      assertHas(await messageOf(fn, { failOnLeak: true }), "Leak", part);
    }
    assertEquals(await virtualTime(leaks["recv on Chan"]), undefined);
    const failing =
      () => (new Chan().recv(), Promise.reject(new Error("its own")));
    assertEquals(await messageOf(failing, { failOnLeak: true }), "its own");
    const clean = async () => {
      tick(1);
      afterFunc(5, () => {}).stop();
      await Promise.race([sleep(5), sleep(5)]);
      return "clean";
    };
    assertEquals(await virtualTime(clean, { failOnLeak: true }), "clean");
  });

  it("chooses by its seed alone", async () => {
    const choices = (seed) =>
      virtualTime(
        () =>
          Array.from({ length: 40 }, () =>
            lib.trySelect([after(0), after(0)]).key).join(""),
        { seed },
      );
    const { random } = Math;
    Math.random = () => 0;
    const replaced = await choices(1).finally(() => Math.random = random);
    assertEquals(await choices(1), replaced);
    const all = [];
    for (const seed of [0, 1, 2, 0.5, -1, 2 ** 32, undefined, undefined]) {
      all.push(await choices(seed));
    }
    assertEquals(new Set(all).size, all.length);
  });

  it("refuses bad options", async () => {
    for (const name of ["timeout", "signal", "seed", "failOnLeak"]) {
      await assertRejects(
        () => virtualTime(() => {}, { [name]: "1" }),
        TypeError,
        name,
      );
    }
    await assertRejects(
      () => virtualTime(() => {}, { timeout: -1 }),
      RangeError,
      "timeout",
    );
  });
});

describe("holdClock", () => {
  it("keeps the clock still and reports no deadlock until the work has ended", () =>
    virtualTime(async () => {
      const [start, due] = [now(), []];
      await holdClock(hostDelay(30));
      for (const ms of [0, 1]) afterFunc(ms, () => due.push(ms));
      const failing = hostDelay(10).then(() => Promise.reject("boom"));
      assertEquals(await assertRejects(() => holdClock(failing)), "boom");
      assertEquals([since(start), due], [0, [0]]);
      for (let i = 0; i < 50; i++) {
        const hash = lib.fromPromise(
          holdClock(crypto.subtle.digest("SHA-256", new Uint8Array(1))),
        );
        assertEquals(
          (await select({ hash, timeout: after(HOUR) })).key,
          "hash",
        );
      }
      await sleep(HOUR);
    }, { deadlockAfter: 5 }));

  it("only passes the result on in real time", async () => {
    assertEquals(await holdClock(sleep(1).then(() => 7)), 7);
    await assertRejects(
      () => holdClock(() => {}),
      TypeError,
      "work must be a promise",
    );
  });
});

it("a report does not pass one wait off as all of its kind", async () => {
  const message = await messageOf(() => {
    for (const ms of [10, HOUR]) sleep(ms);
    for (const ms of [5, 5]) sleep(ms);
  }, { failOnLeak: true });
  assertHas(message, "2 × sleep(10) and the like,", "2 × sleep(5),");
});
