// A reader of several broadcasts at once, beside publishers that take no turn.

import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Broadcast, merge, select, sleep } from "../../mod.ts";
import { besideWorkers, itVirtually } from "../util.js";

const topics = (length, capacity) =>
  Array.from({ length }, () => new Broadcast(capacity));

/** Counts how often each value comes. */
async function tally(values) {
  const counts = {};
  for await (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

/** Each of `all` publishes bursts of "live" on plain promises, and then closes. */
async function feed(all, bursts, burst) {
  while (bursts-- > 0) {
    for (const news of all) {
      for (let i = 0; i < burst; i++) news.publish("live");
    }
    for (let i = 0; i < 16 * burst; i++) await null;
  }
  for (const news of all) news.close();
}

describe("a merge loses nothing", () => {
  itVirtually(
    "of four rings of 64, each with bursts of 32",
    () =>
      besideWorkers(50, async () => {
        const all = topics(4, 64);
        const counts = tally(merge(all.map((news) => news.subscribe())));
        await feed(all, 200, 32);
        assertEquals(await counts, { live: 4 * 200 * 32 });
      }),
  );

  for (const options of [{ replay: 20_000 }, { from: 0, skip: true }]) {
    itVirtually(
      `beside subscriptions with ${JSON.stringify(options)}`,
      () =>
        besideWorkers(50, async () => {
          const [news, log] = [new Broadcast(64), new Broadcast(20_000)];
          while (log.position < 30_000) log.publish("old");
          const old = [log.subscribe(options), log.subscribe(options)];
          const counts = tally(merge([news.subscribe(), ...old]));
          await feed([news], 200, 32);
          log.close();
          assertEquals(await counts, { live: 200 * 32, old: 40_000 });
        }),
    );
  }
});

it("a skipping reader loses nothing to a publisher that awaits a stream's write", async () => {
  const [news, writer] = [new Broadcast(16), new WritableStream().getWriter()];
  const counts = tally(news.subscribe({ skip: true }));
  for (let i = 0; i < 50_000; i++) await writer.write(news.publish("live"));
  news.close();
  assertEquals(await counts, { live: 50_000 });
});

describe("a new subscription for each wait piles nothing up", () => {
  const WAITS = {
    "in a select over two": (news, quiet) =>
      select([news.subscribe(), quiet.subscribe()]),
    "in a select that lists the quiet one first": (news, quiet) =>
      select([quiet.subscribe(), news.subscribe()], { priority: true }),
    "alone": (news) => news.subscribe().recv(),
  };
  for (const [name, wait] of Object.entries(WAITS)) {
    for (const inTimer of [false, true]) {
      it(`${name}${inTimer ? ", in a timer's task" : ""}`, async () => {
        await (inTimer ? sleep(1) : new Promise(setImmediate));
        const [news, quiet] = topics(2, 2);
        const reading = (async () => {
          while ((await wait(news, quiet)).ok);
        })();
        const sizes = [];
        for (let n = 1; n <= 300_000; n++) {
          news.publish(n);
          await null;
          if (n % 100_000 === 0) {
            sizes.push((gc(), Deno.memoryUsage().heapUsed));
          }
        }
        news.close();
        await reading;
        assert(sizes[2] - sizes[0] < 2e6, `${sizes}`);
      });
    }
  }
});
