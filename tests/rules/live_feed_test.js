// A broadcast's readers beside a publisher that the scheduler cannot postpone.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  batches,
  Broadcast,
  Chan,
  fromIterable,
  HOUR,
  LagError,
  merge,
  range,
  select,
  sleep,
  toReadableStream,
  weakPipe,
  weakPipeTo,
} from "../../mod.ts";
import { virtualTime } from "../../testing.ts";
import { closedAfter } from "../recipes/util.js";
import { assertHas, assertKeepsUnder, besideWorkers, spin } from "../util.js";

const TIMES = { "real time": (fn) => fn(), "virtual time": virtualTime };

/** More than any slice lets through. */
const COUNT = 120_000;

async function* numbers(count) {
  for (let n = 0; n < count; n++) yield n;
}

/** Publishes on plain promises, `burst` values at a time, and then closes. */
async function feed(broadcast, count, burst = 1) {
  for (let n = 0; n < count;) {
    for (let i = 0; i < burst; i++) broadcast.publish(n++);
    for (let i = 0; i < 4 * burst; i++) await null;
  }
  broadcast.close();
}

async function each(values, see) {
  for await (const value of values) see(value);
}

async function selectEach(cases, see, options) {
  for (;;) {
    const { key, ok, value } = await select(cases(), options);
    if (key !== "c") continue;
    if (!ok) return;
    see(value);
  }
}

/** Each calls `see` with every value of the subscription `c`. */
const READERS = {
  "for await": each,
  "range": (c, see) => each(range(c, new AbortController()), see),
  async recv(c, see) {
    for (let r; (r = await c.recv()).ok;) see(r.value);
  },
  "select": (c, see) => selectEach(() => ({ c, idle: after(HOUR) }), see),
  "a settled select": (c, see) =>
    selectEach(() => ({ c }), see, { settled: true }),
  "a select that another case wins now and then"(c, see) {
    const other = new Chan(1);
    return selectEach(() => ({ other, c }), (n) => {
      if (n % 10 === 0) other.trySend(0);
      see(n);
    }, { priority: true });
  },
  "a select that another case wins 100 times in a row"(c, see) {
    const other = new Chan(100);
    return selectEach(() => ({ other, c }), (n) => {
      if (n % 10_000 === 0) { while (other.trySend(0)); }
      see(n);
    }, { priority: true });
  },
  ...Object.fromEntries(
    Object.entries({
      recv: (c, options) => c.recv(options),
      select: (c, options) => select([c], options),
    }).map(([name, receive]) => [
      `a ${name} that is aborted now and then`,
      async (c, see) => {
        for (let round = 1;; round++) {
          const controller = new AbortController();
          if (round % 1000 === 0) controller.abort();
          const receiving = receive(c, controller);
          if (round % 1000 === 500) controller.abort();
          try {
            const { ok, value } = await receiving;
            if (!ok) return;
            see(value);
          } catch (error) {
            if (error.name !== "AbortError") throw error;
          }
        }
      },
    ]),
  ),
  async "a select that rejects now and then, on a failed case"(c, see) {
    const failed = new Chan();
    failed.close("failed");
    for (let round = 1;; round++) {
      try {
        const cases = [round % 10 ? null : failed, c];
        const { ok, value } = await select(cases, { priority: true });
        if (!ok) return;
        see(value);
      } catch (error) {
        if (error !== "failed") throw error;
      }
    }
  },
  "a merge": (c, see) => each(merge([c]), see),
  "batches": (c, see) => each(batches(c, 10), (all) => all.forEach(see)),
  "lingering batches": (c, see) =>
    each(batches(c, 10, { linger: HOUR }), (all) => all.forEach(see)),
  async "a weak pipe whose transform wakes another task"(c, see) {
    using log = new Chan();
    each(log, () => {});
    await each(weakPipe(c, (n) => (log.trySend(n), n)), see);
  },
  async weakPipeTo(c, see) {
    const out = new Chan(Infinity);
    await Promise.all([weakPipeTo(c, out), each(out, see)]);
  },
  "a stream": (c, see) => each(toReadableStream(c), see),
};

/** Counts the values that come in order. */
async function countWith(read, c) {
  let next = 0;
  await read(c, (n) => next += n === next);
  return next;
}

for (const [time, within] of Object.entries(TIMES)) {
  describe(`in ${time}, a feed on plain promises loses nothing`, () => {
    for (const [name, read] of Object.entries(READERS)) {
      it(`to ${name}`, () =>
        within(async () => {
          const news = new Broadcast(64);
          const counts = [false, true].map((skip) =>
            countWith(read, news.subscribe({ skip }))
          );
          await feed(news, COUNT);
          assertEquals(await Promise.all(counts), [COUNT, COUNT]);
        }));
    }

    for (const [cap, burst] of [[1, 1], [2, 1], [64, 32], [1000, 1000]]) {
      it(`in bursts of ${burst} on a ring of ${cap}, beside busy tasks`, () =>
        within(() =>
          besideWorkers(50, async () => {
            const news = new Broadcast(cap);
            const counting = countWith(each, news.subscribe());
            await feed(news, COUNT, burst);
            assertEquals(await counting, COUNT);
          })
        ));
    }

    it("on a ring of 2, to a select that another case wins five times out of six", () =>
      within(() =>
        besideWorkers(50, async () => {
          const [news, other] = [new Broadcast(2), new Chan(5)];
          const read = (c, see) =>
            selectEach(() => ({ other, c }), (n) => {
              while (other.trySend(0));
              see(n);
            }, { priority: true });
          const counting = countWith(read, news.subscribe());
          for (let n = 0; n < 5000; n++) {
            news.publish(n);
            for (let i = 0; i < 20; i++) await null;
          }
          news.close();
          assertEquals(await counting, 5000);
        })
      ));

    const BOTH = {
      merge: (a, b, see) => each(merge([a, b]), see),
      async select(a, b, see) {
        for (const cases = { a, b }; cases.a || cases.b;) {
          const { key, ok, value } = await select(cases);
          if (ok) see(value);
          else cases[key] = null;
        }
      },
    };
    for (const [name, read] of Object.entries(BOTH)) {
      it(`to a ${name} of two broadcasts, whichever of them woke it last`, () =>
        within(() =>
          besideWorkers(50, async () => {
            const feeds = [new Broadcast(64), new Broadcast(64)];
            let seen = 0;
            const reading = read(...feeds.map((f) => f.subscribe()), () =>
              seen++);
            for await (const n of numbers(COUNT)) {
              feeds[Math.floor(n / 1000) % 2].publish(n);
            }
            for (const news of feeds) {
              news.close();
            }
            await reading;
            assertEquals(seen, COUNT);
          })
        ));
    }

    it("and gives workers that share a subscription their values in order", () =>
      within(() =>
        besideWorkers(50, async () => {
          const news = new Broadcast(64);
          const count = (c, see) =>
            Promise.all([1, 2, 3, 4, 5].map(() => each(c, see)));
          const counting = countWith(count, news.subscribe());
          for (let n = 0; n < COUNT; await null) {
            for (let i = 1 + n % 7; i > 0 && n < COUNT; i--) news.publish(n++);
            await (n % 1000 < 4 ? sleep(0) : null);
          }
          news.close();
          assertEquals(await counting, COUNT);
        })
      ));
  });

  describe(`in ${time}, the event loop gets its turn beside`, () => {
    const echo = (from, to, on) =>
      each(from.subscribe(), () => on() ? to.publish(0) : to[Symbol.dispose]());

    /** Each goes on for as long as `on()` is true. */
    const LOOPS = {
      ...Object.fromEntries(
        [[1, 1], [2, 1], [16, 1], [16, 12]].map(([cap, count]) => [
          `a bus of ${cap} that feeds itself, with ${count} in flight`,
          (on) => {
            const bus = new Broadcast(cap);
            const looping = echo(bus, bus, on);
            for (let i = 0; i < count; i++) bus.publish(0);
            return looping;
          },
        ]),
      ),
      "a bus that its reader's transform feeds"(on) {
        const bus = new Broadcast(16);
        const again = () => on() ? bus.publish(0) : bus.close();
        const looping = each(weakPipe(bus.subscribe(), again), () => {});
        bus.publish(0);
        return looping;
      },
      "two games of ping-pong": (on) =>
        Promise.all([1, 2].map((cap) => {
          const [a, b] = [new Broadcast(cap), new Broadcast(cap)];
          const sides = [echo(a, b, on), echo(b, a, on)];
          a.publish(0);
          return Promise.race(sides);
        })),
      ...Object.fromEntries([1, 3].map((reads) => [
        `a new broadcast for each job, of which ${reads} of 3 values are read`,
        async (on) => {
          while (on()) {
            const job = new Broadcast(reads === 3 ? 3 : 8);
            const c = job.subscribe();
            for (let i = 0; i < 3; i++) job.publish(i);
            for (let i = 0; i < reads; i++) await c.recv();
          }
        },
      ])),
      "two workers that share a subscription and publish follow-ups"(on) {
        const jobs = new Broadcast(64);
        const c = jobs.subscribe();
        const followUp = () => on() ? jobs.publish(0) : jobs[Symbol.dispose]();
        for (let i = 0; i < 5; i++) jobs.publish(0);
        return Promise.all([each(c, followUp), each(c, followUp)]);
      },
      ...Object.fromEntries(
        Object.entries({
          "a subscription": (c) => c,
          "batches": (c) => batches(c, 1),
        }).map(([name, wrap]) => [
          `a worker that peeks at ${name} with tryRecv`,
          async (on) => {
            const [news, work] = [new Broadcast(8), new Chan(1)];
            const c = wrap(news.subscribe({ skip: true }));
            while (on()) {
              for (let i = 0; i < 2; i++) news.publish(i);
              c.tryRecv();
              await (work.trySend(0), work.recv());
            }
          },
        ]),
      ),
      async "a worker whose progress goes to lingering batches"(on) {
        const [news, work] = [new Broadcast(8), new Chan(1)];
        const all = batches(news.subscribe(), Infinity, { linger: HOUR })
          .recv();
        while (on()) {
          for (let i = 0; i < 2; i++) news.publish(i);
          await (work.trySend(0), work.recv());
        }
        news.close();
        await all;
      },
      ...Object.fromEntries(
        [[1, false], [64, false], [64, true]].map(([cap, skip]) => [
          `two workers that publish on a ring of ${cap}, and never get to read it${
            skip ? " with skip" : ""
          }`,
          (on) => {
            const [news, jobs] = [new Broadcast(cap), closedAfter([])];
            return Promise.all([1, 2].map(async () => {
              const cases = [jobs, news.subscribe({ skip })];
              while (on()) {
                news.publish(await select(cases, { priority: true }));
              }
            }));
          },
        ]),
      ),
      async "a select that never gets to its subscription"(on) {
        const [news, work] = [new Broadcast(8), new Chan(1)];
        const c = news.subscribe();
        for (let i = 0; i < 8; i++) news.publish(i);
        while (on()) {
          work.trySend(0);
          await select([work, c], { priority: true });
        }
      },
    };
    for (const [name, loop] of Object.entries(LOOPS)) {
      it(name, () =>
        within(async () => {
          let [turns, steps] = [0, 0];
          const turning = (async () => {
            for (; turns < 3; turns++) await new Promise(setImmediate);
          })();
          await loop(() => turns < 3 && ++steps < 2e6);
          const seen = turns;
          await turning;
          assertEquals(seen, 3);
        }));
    }
  });
}

describe("a feed on plain promises", () => {
  async function relay(source, news) {
    const out = new Chan(Infinity);
    const relaying = (async () => {
      for await (const n of news.subscribe()) await out.send(n);
    })();
    relaying.catch(() => {});
    for await (const n of source) news.publish(n);
    news.close();
    await relaying;
    return out.len;
  }

  it("can outrun a reader that awaits a send, and the error names the cure", async () => {
    const error = await assertRejects(
      () => relay(numbers(COUNT), new Broadcast(64)),
      LagError,
    );
    assertHas(error.message, "fromIterable(source)");
    assertEquals(
      await relay(fromIterable(numbers(COUNT)), new Broadcast(64)),
      COUNT,
    );
  });

  it("does not hurry a relay past its consumer, if the ring has room", async () => {
    const [news, out] = [new Broadcast(4096), new Chan(256)];
    let [lost, read] = [0, 0];
    const tasks = [
      each(news.subscribe(), (n) => lost += !out.trySend(n)),
      each(out, () => (spin(0.02), read++)),
    ];
    for (let total = 2000; total <= 6000; total += 2000) {
      while (news.position < total) news.publish(0);
      while (lost + read < total) await sleep(5);
    }
    news.close();
    out.close();
    await Promise.all(tasks);
    assertEquals(lost, 0);
  });

  it("piles nothing up, though it takes no turn", async () => {
    const [news, quiet] = [new Broadcast(2), new Broadcast(2)];
    const shared = news.subscribe();
    const readers = [
      news.subscribe(),
      merge([quiet.subscribe(), news.subscribe()]),
      shared,
      shared,
    ]
      .map((c) => each(c, () => {}));
    const sizes = [];
    for await (const n of numbers(3 * COUNT)) {
      news.publish(n);
      if (n % COUNT === COUNT - 1) {
        sizes.push((gc(), Deno.memoryUsage().heapUsed));
      }
    }
    news.close();
    quiet.close();
    await Promise.all(readers);
    // One place for each half ring and reader would come to over 20 MB.
    assert(sizes[2] - sizes[0] < 2e6, `${sizes}`);
  });

  it("leaves nothing of readers that were parked for a quiet broadcast too", async () => {
    const quiet = new Broadcast(2);
    await assertKeepsUnder(
      1e6,
      () =>
        besideWorkers(
          50,
          () =>
            Promise.all(Array.from({ length: 10_000 }, async () => {
              const job = new Broadcast(2);
              const first = select([quiet.subscribe(), job.subscribe()]);
              await feed(job, 2);
              await first;
            })),
        ),
    );
    assertEquals(quiet.position, 0);
  });
});

it("a long replay of a closed broadcast gives the event loop turns", async () => {
  const log = new Broadcast(5000);
  for (let n = 0; n < log.cap; n++) log.publish(n);
  log.close();
  let [sinceTurn, most] = [0, 0];
  await each(log.subscribe({ from: 0 }), () => {
    if (sinceTurn === 0) setImmediate(() => sinceTurn = 0);
    most = Math.max(most, ++sinceTurn);
    spin(0.05);
  });
  await sleep(0);
  assert(most < 1000, `${most} values were read in one turn`);
});
