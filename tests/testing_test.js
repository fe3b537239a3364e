import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../debug.ts";
import {
  after,
  afterFunc,
  Chan,
  fromIterable,
  fromPromise,
  HOUR,
  MINUTE,
  now,
  select,
  since,
  sleep,
  taskGroup,
  tick,
  trySelect,
  withTimeout,
} from "../mod.ts";
import { holdClock, settle, timerCount, virtualTime } from "../testing.ts";
import { checkWarning } from "./fixtures/stuck_programs.js";
import {
  assertHas,
  collectUntil,
  got,
  hostDelay,
  itVirtually,
  messageOf,
  track,
} from "./util.js";

describe("virtualTime", () => {
  it("returns what the function does, and patches no global", async () => {
    const globals = () => [setTimeout, Date, Date.now, performance.now];
    assertEquals(await virtualTime(globals), globals());
  });

  itVirtually("stands still while any task can run", async (start) => {
    const timer = track(sleep(1));
    const c = new Chan();
    (async () => {
      for (let i = 0; i < 200_000; i++) await c.send(i);
      for (let i = 0; i < 10; i++) await sleep(0);
      c.close();
    })();
    for await (const _ of c);
    assertEquals([since(start), timer.state], [0, "pending"]);
  });

  it("brings real time back however the function ends", async () => {
    const fail = () => {
      throw new Error("boom");
    };
    for (const fn of [fail, () => sleep(24 * HOUR).then(fail)]) {
      await assertRejects(() => virtualTime(fn), Error, "boom");
      assert(Math.abs(now() - Date.now()) < MINUTE);
      await sleep(1);
    }
  });

  it("lets nothing that was left waiting leak out", async () => {
    const outer = new Chan();
    const controller = new AbortController();
    let events = 0;
    const count = () => events++;
    await virtualTime(async () => {
      afterFunc(12, count);
      outer.recv(controller).then(count, count);
      for (let i = 0; i < 200; i++) select([outer, after(11)]).then(count);
      // These two are woken at the same instant as the function itself.
      const mine = sleep(10);
      (async () => {
        for (;;) await sleep(5);
      })();
      (async () => {
        for await (const _ of tick(5));
      })();
      (async () => {
        await sleep(10);
        for (;;) await sleep(0);
      })();
      await mine;
    });
    assertEquals([timerCount(), outer.trySend(1)], [0, false]);
    controller.abort();
    await sleep(20);
    await virtualTime(() => sleep(HOUR));
    assertEquals(events, 0);
  });

  it("keeps no value of a wait that has ended", async () => {
    const c = new Chan();
    await virtualTime(async () => {
      const refs = await (async () => {
        const [sent, received] = [{}, {}];
        await Promise.all([c.send(sent), c.recv()]);
        await Promise.all([c.recv(), c.send(received)]);
        return [new WeakRef(sent), new WeakRef(received)];
      })();
      await collectUntil(() => refs.every((ref) => !ref.deref()));
    }, { deadlockAfter: 60_000 });
  });

  it("leaves the tasks and timers from outside running", async () => {
    const [jobs, replies] = [new Chan(), new Chan(1)];
    using watchdog = afterFunc(HOUR, () => {});
    const worker = (async () => {
      await jobs.recv();
      await sleep(2 * HOUR);
      await sleep(5);
      await replies.send((await jobs.recv()).value);
    })();
    await virtualTime(async () => {
      assertEquals(timerCount(), 0);
      await jobs.send(1);
      await sleep(2 * HOUR + 1);
    });
    await jobs.send(2);
    await worker;
    assertEquals([replies.tryRecv(), watchdog.stop()], [got(2), true]);
  });

  it("gives timers that outlive it the time that they had left", async () => {
    const outer = tick(5);
    let beats = 0;
    using heartbeat = afterFunc(0, () => (beats++, heartbeat.reset(MINUTE)));
    const inner = await virtualTime(async () => {
      while (beats === 0) await hostDelay(1);
      await sleep(HOUR);
      await outer.recv();
      return after(5);
    });
    for (const c of [outer, inner]) {
      assertEquals((await select([c, after(MINUTE / 2)])).key, 0);
    }
    assertEquals(heartbeat.stop(), true);
  });

  it("leaves the abort of a channel that was made inside in force", async () => {
    const controller = new AbortController();
    const c = await virtualTime(() =>
      fromIterable(new ReadableStream(), controller)
    );
    controller.abort("why");
    assertEquals(await assertRejects(() => c.recv()), "why");
  });

  it("reports a deadlock while tasks outside are busy", async () => {
    const c = new Chan();
    const feeding = setInterval(() => c.trySend(1), 1);
    const reading = Array.fromAsync(c);
    await assertRejects(
      () => virtualTime(() => select({}), { deadlockAfter: 50 }),
      Error,
      "Deadlock",
    );
    clearInterval(feeding);
    c.close();
    await reading;
  });

  it("waits for real I/O, and goes on after it", async () => {
    const elapsed = await virtualTime(async () => {
      const start = now();
      await hostDelay(5);
      await sleep(HOUR);
      await hostDelay(5);
      return since(start);
    }, { deadlockAfter: Infinity });
    assertEquals(elapsed, HOUR);
  });

  it("reports a deadlock", async () => {
    for (const fn of [() => new Chan().recv(), () => sleep(Infinity)]) {
      await assertRejects(
        () => virtualTime(fn, { deadlockAfter: 5 }),
        Error,
        "Deadlock",
      );
    }
    await assertRejects(
      () => virtualTime(() => select({})),
      Error,
      "no timer pending for 1000 ms",
    );
  });

  it("refuses a nested or overlapping call", async () => {
    const another = () =>
      assertRejects(() => virtualTime(() => {}), Error, "already running");
    const first = virtualTime(async () => {
      await another();
      await sleep(HOUR);
      return "undisturbed";
    });
    await another();
    assertEquals(await first, "undisturbed");
  });
});

describe("settle", () => {
  itVirtually(
    "fires what is due now, and does not move the clock",
    async (start) => {
      const log = [];
      afterFunc(
        0,
        () => afterFunc(0, () => sleep(0).then(() => log.push("due"))),
      );
      afterFunc(1, () => log.push("later"));
      await Promise.all([settle(), settle()]);
      await settle();
      assertEquals([log, since(start)], [["due"], 0]);
    },
  );

  it("works in real time too", async () => {
    const c = new Chan(Infinity);
    afterFunc(0, async () => {
      for (let i = 0; i < 200_000; i++) await c.send(i);
    });
    await settle();
    assertEquals(c.len, 200_000);
  });
});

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
    for (;; count()) await withTimeout(1000, () => Promise.resolve());
  },
  async "a loop of taskGroup"(count) {
    for (;; count()) await taskGroup((group) => void group.go(() => {}));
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

describe("virtualTime, when a test is stuck or leaks,", () => {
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
    assert(
      /^Deadlock.*time\.\n1 wait[^]*\n.*holdClock.*$/.test(message),
      message,
    );
  });

  it("warns once if the clock keeps jumping, and goes on", () =>
    checkWarning({ Chan, sleep, tick, virtualTime }));

  const QUIET = {
    "with a timeout of Infinity": [{ timeout: Infinity }, 35, 100],
    "after one long piece of real work": [{}, 1, 3500],
  };
  for (const [when, [options, rounds, ms]] of Object.entries(QUIET)) {
    it(`does not warn ${when}`, async () => {
      const [warnings, { warn }] = [[], console];
      console.warn = (text) => warnings.push(text);
      await virtualTime(async () => {
        for (let i = 0; i < rounds; i++) {
          await holdClock(hostDelay(ms));
          await sleep(1);
        }
      }, options).finally(() => console.warn = warn);
      assertEquals(warnings, []);
    });
  }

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
      "call trackWaits()",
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
          Array.from({ length: 40 }, () => trySelect([after(0), after(0)]).key)
            .join(""),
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
        const hash = fromPromise(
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
