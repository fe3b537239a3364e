import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../debug.ts";
import { after, Chan, HOUR, select, sleep } from "../mod.ts";
import { checkCallSites } from "./fixtures/call_sites.js";
import { assertHas, itVirtually, messageOf } from "./util.js";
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
        waits.report().replace(/at .*debug_test.*/g, "at here").split("\n"),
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

  it("advises to close that I/O, if their group has failed", async () => {
    const message = await messageOf(() =>
      lib.taskGroup((group) => {
        group.go(read);
        throw new Error("boom");
      }), { deadlockAfter: 0 });
    assertHas(message, "unfinished task", "If that I/O takes no signal, close");
  });
});
