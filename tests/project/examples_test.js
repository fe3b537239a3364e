import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { crawl, site } from "../../examples/crawler.ts";
import { Cluster, IDS } from "../../examples/raft.ts";
import { seededRandom } from "../../examples/random.ts";
import { HOUR, now, SECOND, since, sleep } from "../../mod.ts";
import { timerCount } from "../../testing.ts";
import { deno, itVirtually } from "../util.js";

describe("examples", () => {
  const NET = "--allow-net=127.0.0.1";
  const GC = "--v8-flags=--expose-gc";
  const runs = [
    [
      "demo.ts",
      [NET, GC],
      /^lazychan +[\d,]+ +\d\.\d MB +0 +\d+ ms +[1-9]\d*\nrace \+.*\nrace alone/m,
    ],
    [
      "bindings.ts",
      [GC],
      /"HI".\n100000 scripts and 100000 host readers finished/,
    ],
    [
      "worker_pool.ts",
      [],
      /^(A job of \d\d ms is done\n){4}A job failed: out of time\nThe pool has shut down$/,
    ],
    [
      "batching.ts",
      [NET],
      /^(Wrote ([1-9]|10) rows.*\n){3,}23 requests answered$/,
    ],
    ["crawler.ts", [NET], /^Crawled 40 pages\nGave up: Banned at \/\d+$/],
    ["raft.ts", [], /is leader in term.*shut down$/s],
  ];
  for (const [file, flags, expected] of runs) {
    it(`${file} runs and exits`, async () => {
      const output = await deno("run", ...flags, `examples/${file}`);
      assert(expected.test(output), output);
    });
  }

  /** Crawls `get`, and notes each request's path, start and end. */
  function crawlAndLog(get, log) {
    return crawl({
      everyMs: 100,
      timeout: 5 * SECOND,
      backOff: SECOND,
      get(path, signal) {
        const request = { path, from: now(), to: Infinity };
        log.push(request);
        return sleep(2 * SECOND, { signal }).then(() => get(path, signal))
          .finally(() => request.to = now());
      },
    });
  }

  itVirtually(
    "the crawler keeps its limits, times out and backs off",
    async () => {
      const [log, pages] = [[], site()];
      const statuses = await crawlAndLog(
        (path, signal) =>
          path === "/39" ? { status: 500, links: [] } : pages(path, signal),
        log,
      );
      assertEquals([
        statuses.size,
        [...statuses].filter(([, status]) => status !== 200),
      ], [40, [["/39", 500]]]);
      const openAt = (time) =>
        log.filter(({ from, to }) => from <= time && time < to).length;
      assertEquals(Math.max(...log.map(({ from }) => openAt(from))), 8);
      for (const [i, { from }] of log.entries()) {
        assert(
          log.slice(i).every((later, n) =>
            n + 1 <= 5 + (later.from - from) / 100
          ),
        );
      }
      const [slow] = log.filter(({ path }) => path === "/7");
      const tries = log.filter(({ path }) => path === "/39");
      assertEquals(slow.to - slow.from, 5 * SECOND);
      assertEquals(tries.slice(1).map(({ from }, i) => from - tries[i].to), [
        1000,
        2000,
        4000,
      ]);
    },
  );

  itVirtually("the crawler cancels everything at a ban", async () => {
    const log = [];
    await assertRejects(() => crawlAndLog(site(20), log), Error, "Banned");
    const cancelled = log.filter(({ to }) => to === now());
    assert(cancelled.length > 1 && log.every(({ to }) => to <= now()));
    assertEquals(timerCount(), 0);
  });

  itVirtually(
    "Raft elects one leader a term, through an hour of partitions and loss",
    async (start) => {
      const random = seededRandom(1);
      const terms = [];
      const cluster = new Cluster({
        random,
        onChange: (_id, role, term) => role === "leader" && terms.push(term),
      });
      while (since(start) < HOUR) {
        cluster.network.cutOff = IDS.filter(() => random() < 0.4);
        cluster.network.loss = random() / 2;
        await sleep(30 * SECOND * random());
        Object.assign(cluster.network, { cutOff: [], loss: 0 });
        await sleep(5 * SECOND);
        assertEquals((await cluster.leaders()).length, 1);
      }
      // Shut down in mid-election, with calls and back-offs under way.
      cluster.network.loss = 1;
      await sleep(2 * SECOND);
      const before = since(start);
      await cluster.shutdown();
      assertEquals([since(start), timerCount()], [before, 0]);
      assert(terms.length > 100, `only ${terms.length} elections`);
      assertEquals(terms, [...new Set(terms)]);
    },
  );
});

it("a short soak loses no value", async () => {
  const flags = "--v8-flags=--expose-gc,--max-old-space-size=64";
  assert((await deno("run", flags, "tests/soak.js", "2s")).endsWith("passed"));
});
