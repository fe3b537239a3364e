import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../debug.ts";
import { after, Chan, HOUR, select, sleep } from "../mod.ts";
import { settle, virtualTime } from "../testing.ts";
import { checkCallSites } from "./fixtures/call_sites.js";
import { checkStuckPrograms } from "./fixtures/stuck_programs.js";
import { assertHas, collectUntil, itVirtually, messageOf } from "./util.js";
import * as lib from "../mod.ts";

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
        waits.report().replace(/at .*debug_test.*(\n +at .*)*/g, "at here")
          .split("\n"),
        [
          "4 waits are blocked:",
          "  3 × select on { idle: Timer(due in 60m, 1 receiver waiting) [not shared], jobs: Chan(0/0, 3 receivers waiting) #1, stop: AbortSignal #2 }, for up to 1.5s",
          "      at here",
          "  send on Chan(0/0, 1 sender waiting) #3, for 500ms",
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
      "7: Chan(0/0, 1 receiver waiting) #8, 4 more }",
      "and 10 more, of 5 other kinds",
    );
    assertEquals(report.match(/select on/g).length, 20);
  });

  it("leads to the bugs of a new user", () =>
    checkStuckPrograms({ ...lib, virtualTime }));

  itVirtually("gives a channel one number in all its waits", () => {
    using waits = trackWaits();
    const [a, b] = [new Chan(), new Chan()];
    a.recv();
    select([b, a]);
    b[Symbol.asyncIterator]().next();
    const full = new Chan();
    full.send(1);
    select([lib.sendCase(full, 2)]);
    assertEquals(waits.report().match(/#\d+/g).join(" "), "#1 #2 #1 #2 #3 #3");
  });

  itVirtually("numbers those of an entry's channels that are shared", () => {
    using waits = trackWaits();
    const chans = Array.from({ length: 100 }, () => new Chan());
    for (const c of chans) c.recv();
    select([chans[70]]);
    assertHas(waits.report(), "2 receivers waiting) #1 }", ") #1 and 99 more");
  });

  it("marks a caller that awaits, and gives no function a false name", async () => {
    async function later() {
      await sleep(1);
      await new Chan().recv();
    }
    const { message } = await virtualTime(async () => {
      await later();
    }, { deadlockAfter: 0 }).catch((error) => error);
    assert(/at later .*\n +at async file:.*debug_test/.test(message), message);
  });

  itVirtually("keeps a stopped timer apart from running ones", () => {
    using waits = trackWaits();
    const timers = [10, HOUR, HOUR].map((ms) => new lib.Timer(ms));
    timers[2].stop();
    for (const timer of timers) timer.c.recv();
    assertHas(waits.report(), "2 × recv on Timer(due", "recv on Timer(stopped");
  });

  itVirtually("is short for 10,000 waits, with six calls for each", () => {
    using waits = trackWaits();
    const nest = (depth) => depth ? nest(depth - 1) : new Chan().recv();
    for (let i = 0; i < 10_000; i++) nest(6 + i % 20);
    const [, what, ...sites] = waits.report().split("\n");
    assertHas(what, "10000 × recv", "[not shared]");
    assertEquals(sites.map((site) => site.includes("at nest")), [
      ...Array(6).fill(true),
    ]);
  });

  itVirtually(
    "does not let one helper's callers crowd out another wait",
    () => {
      using waits = trackWaits();
      const get = () => new Chan().recv();
      for (let i = 0; i < 30; i++) {
        const name = `caller${i}`;
        ({ [name]: () => get() })[name]();
      }
      new Chan().send(1);
      assertHas(
        waits.report(),
        "send on Chan",
        "and 11 more, of 11 other kinds",
      );
    },
  );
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
      lib.withTimeout(HOUR, () => c.recv()),
      lib.fromIterable(c).recv(),
    ];
    globalThis.Error = RealError;
    c.close();
    await Promise.all(waits);
    assertEquals(made, 0);
  });
});

it("a report does not pass one wait off as all of its kind", async () => {
  const message = await messageOf(() => {
    for (const ms of [10, HOUR]) sleep(ms);
    for (const ms of [5, 5]) sleep(ms);
  }, { failOnLeak: true });
  assertHas(message, "2 × sleep(10) and the like,", "2 × sleep(5),");
});

describe("a report on tasks that wait for I/O", () => {
  const read = () => new Promise(() => {});

  it("names the go call of each unfinished one, queued or not", async () => {
    const message = await messageOf(() =>
      lib.taskGroup((group) => {
        (function finishes() {
          group.go(() => sleep(1));
        })();
        (function tries() {
          group.tryGo(read);
        })();
        (function queues() {
          group.go(read);
        })();
      }, { limit: 2 }), { deadlockAfter: 0 });
    const callers = message.matchAll(
      /unfinished task from the go\(\) at (\w+)/g,
    );
    assertEquals([...callers].map(([, name]) => name), ["tries", "queues"]);
    assertHas(message, "I/O that takes no signal");
  });

  it("names the caller of a helper that calls go", async () => {
    const spawn = (group) => group.go(read);
    const message = await messageOf(() =>
      lib.taskGroup(function serve(group) {
        spawn(group);
      }), { deadlockAfter: 0 });
    assert(/go\(\) at spawn .*\n +at serve /.test(message), message);
  });

  it("advises to close that I/O, if their group has failed", async () => {
    const message = await messageOf(() =>
      lib.taskGroup((group) => {
        group.go(read);
        throw new Error("boom");
      }), { deadlockAfter: 0 });
    assertHas(message, "unfinished task", "If that I/O takes no signal, close");
  });
});

describe("a call whose work was told to stop", () => {
  const NOTHING = "Nothing is blocked on a channel or a timer.";

  /** Each starts a call over `work`, which it tells to stop at the abort or before. */
  const CALLS = {
    "withTimeout has expired": (work) => lib.withTimeout(5, () => work),
    "withTimeout has expired, and": (work) => lib.withTimeout(0, () => work),
    "withTimeout was aborted": (work, signal) =>
      lib.withTimeout(HOUR, () => work, { signal }),
    "fromIterable was ended": (work, signal) =>
      lib.fromIterable(
        { [Symbol.asyncIterator]: () => ({ next: () => work }) },
        {
          signal,
        },
      ).tryRecv(),
  };

  for (const [line, call] of Object.entries(CALLS)) {
    const stop = async (work) => {
      const controller = new AbortController();
      (function caller() {
        call(work, controller.signal)?.catch(() => {});
      })();
      await sleep(10);
      controller.abort();
      await settle();
    };

    for (const end of ["resolve", "reject"]) {
      it(`shows "${line}" uncounted, until the work ${end}s`, async () => {
        using waits = trackWaits();
        const work = Promise.withResolvers();
        await stop(work.promise);
        assertHas(waits.report(), "1 call is overdue", line, "at caller");
        assertEquals(waits.count, 0);
        work[end]({ value: 1 });
        await settle();
        assertEquals(waits.report(), NOTHING);
      });
    }

    it(`is no leak if it shows "${line}"`, async () => {
      const leave = () => stop(new Promise(() => {})).then(() => "passed");
      assertEquals(await virtualTime(leave, { failOnLeak: true }), "passed");
    });
  }

  itVirtually("is not shown if the work stops", async () => {
    using waits = trackWaits();
    await lib.withTimeout(5, (signal) => sleep(HOUR, { signal })).catch(String);
    for (const asks of [0, 1]) {
      using chunks = lib.fromIterable(new ReadableStream());
      if (asks) await select([chunks, after(5)]);
    }
    await settle();
    assertEquals(waits.report(), NOTHING);
  });

  it("does not keep its source alive", async () => {
    using waits = trackWaits();
    const source = await (async () => {
      const generator = (async function* () {
        yield await new Promise(() => {});
      })();
      using lines = lib.fromIterable(generator);
      await select([lines, after(1)]);
      return new WeakRef(generator);
    })();
    await collectUntil(() => !source.deref());
    assertHas(waits.report(), "fromIterable was ended");
  });
});
