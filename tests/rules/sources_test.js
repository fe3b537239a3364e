// The same tests for every kind of channel that can be received from.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe } from "@std/testing/bdd";
import * as lib from "../../mod.ts";
import { settle, timerCount } from "../../testing.ts";
import { countingSignal, itVirtually, track } from "../util.js";

const {
  after,
  batches,
  Chan,
  merge,
  range,
  select,
  sleep,
  trySelect,
  weakPipe,
} = lib;

/** A channel that gets a value every 10 ms, and only one that is taken. */
function fed() {
  const c = new Chan();
  (async () => {
    for (let n = 0;; n++) await sleep(10).then(() => c.send(n));
  })();
  return c;
}

/** A subscription to a broadcast of the values of `source`, and of its end. */
function relayed(source) {
  const broadcast = new lib.Broadcast(8);
  const subscription = broadcast.subscribe();
  (async () => {
    for await (const value of source) broadcast.publish(value);
  })().then(() => broadcast.close(), (error) => broadcast.close(error));
  return subscription;
}

function used(limiter) {
  limiter.tryRecv();
  return limiter;
}

/** Each is empty at first, and has its first value after 10 ms. */
const ONCE = {
  "after": () => after(10),
  "Timer": () => new lib.Timer(10).c,
  "fromPromise": () => lib.fromPromise(sleep(10)),
};
const REPEATING = {
  "Chan": fed,
  "tick": () => lib.tick(10),
  "fromIterable": () => lib.fromIterable(fed()),
  "weakPipe": () => weakPipe(fed(), String),
  "a subscription": () => relayed(fed()),
  "merge": () => merge([new Chan(), fed(), lib.fromIterable([])]),
  "batches": () => batches(fed(), 5),
  "lingering batches": () => batches(fed(), 5, { linger: 0 }),
  "limiter": () => used(lib.limiter(10)),
  "tokens of a limiter": () => used(lib.limiter(2, { burst: 5 }).tokens(5)),
  "a stack of them": () =>
    batches(merge([weakPipe(batches(merge([fed()]), 2, { linger: 0 }))]), 2),
};

/** Given a channel, each makes one of its own that ends when that does. */
const FOLLOWING = {
  "Chan": (c) => c,
  "fromIterable": lib.fromIterable,
  "weakPipe": weakPipe,
  "a subscription": relayed,
  "merge": (c) => merge([c]),
  "batches": (c) => batches(c, 2),
  "lingering batches": (c) => batches(c, 2, { linger: 5 }),
};

const READERS = {
  "recv": (c) => c.recv(),
  "select": (c) => select({ c, never: new Chan() }),
  "range": (c) => range(c).next().then(({ done }) => ({ ok: !done })),
  "weakPipe": (c) => weakPipe(c).recv(),
  "merge": (c) => merge([c]).recv(),
  "batches": (c) => batches(c, 1).recv(),
  "lingering batches": (c) => batches(c, 1, { linger: 5 }).recv(),
  "toReadableStream": (c) =>
    lib.toReadableStream(c).getReader().read().then(({ done }) => ({
      ok: !done,
    })),
};

for (const [kind, make] of Object.entries({ ...ONCE, ...REPEATING })) {
  describe(`the channel of ${kind}`, () => {
    itVirtually("wakes every kind of reader on time", async () => {
      for (const read of Object.values(READERS)) {
        const [start, c] = [lib.now(), make()];
        assertEquals([(await read(c)).ok, lib.since(start)], [true, 10]);
      }
    });

    itVirtually("keeps its value through lost selects and aborts", async () => {
      const c = make();
      const { controller, signal, listeners } = countingSignal();
      assertEquals([c.tryRecv(), trySelect([c]), c.len], [
        undefined,
        undefined,
        0,
      ]);
      const before = timerCount();
      const waits = [
        c.recv({ signal }),
        select([c], { signal }),
        range(c, { signal }).next(),
      ];
      controller.abort("why");
      for (const wait of waits) {
        assertEquals(await assertRejects(() => wait), "why");
      }
      assertEquals([listeners.size, timerCount()], [0, before]);
      assertEquals((await select([c, after(5)])).key, 1);
      await sleep(7);
      await assertRejects(() => c.recv({ signal }));
      assertEquals((await select([after(0), c], { priority: true })).key, 0);
      assertEquals((await select([c, after(1)])).key, 0);
    });

    itVirtually(
      "lets an error out that is thrown into its iterator",
      async () => {
        for (const iterate of [(c) => c[Symbol.asyncIterator](), range]) {
          const c = make();
          const iterator = iterate(c);
          const pending = iterator.next();
          assertEquals(await assertRejects(() => iterator.throw("why")), "why");
          const done = { done: true, value: undefined };
          assertEquals([await pending, await iterator.next()], [done, done]);
          await sleep(12);
          assertEquals((await select([c, after(1)])).key, 0);
        }
      },
    );

    itVirtually(
      "passes on what is thrown into a generator that yields it",
      async () => {
        const generator = (async function* () {
          yield* make();
        })();
        await generator.next();
        assertEquals(await assertRejects(() => generator.throw("why")), "why");
      },
    );

    itVirtually(
      "ends every waiting next() at its iterator's return()",
      async () => {
        const c = make();
        const iterator = range(c);
        const pending = [iterator.next(), iterator.next(), iterator.next()];
        const first = await pending.shift();
        await iterator.return();
        const rest = await Promise.all(pending);
        assertEquals([first, ...rest].map(({ done }) => done), [
          false,
          true,
          true,
        ]);
      },
    );

    itVirtually("prints as one line, which changes nothing", async () => {
      const c = make();
      const receiving = c.recv();
      const line = Deno.inspect(c);
      assert(/^[A-Z]\w+\(.*1 receiver waiting\)$/.test(line), line);
      assertEquals([Deno.inspect(c), (await receiving).ok], [line, true]);
    });

    if (kind in ONCE) return;
    itVirtually("serves its readers in order, one value each", async () => {
      const [c, order] = [make(), []];
      const reads = Object.values(READERS).slice(0, -1);
      await Promise.all(
        reads.map((read, i) => read(c).then(() => order.push([i, lib.now()]))),
      );
      assertEquals(
        order.map(([i, time]) => [i, time - order[0][1]]),
        reads.map((_, i) => [i, 10 * i]),
      );
    });
  });
}

for (const [kind, make] of Object.entries(FOLLOWING)) {
  describe(`the end of ${kind}`, () => {
    itVirtually("reaches every kind of reader, waiting or later", async () => {
      for (const error of [undefined, "boom"]) {
        const source = new Chan();
        const c = make(source);
        const readAll = () =>
          Object.values(READERS).map((read) =>
            track(read(c).then((r) => r.ok))
          );
        const reads = readAll();
        await settle();
        source.close(error);
        await settle();
        reads.push(...readAll());
        await settle();
        for (const { result } of reads) assertEquals(result, error ?? false);
        assertEquals(timerCount(), 0);
      }
    });

    itVirtually("comes after the values", async () => {
      const [source, seen] = [new Chan(3), []];
      for (const n of [1, 2, 3]) source.trySend(n);
      source.close("boom");
      const error = await assertRejects(async () => {
        for await (const value of make(source)) seen.push(value);
      });
      assertEquals([seen.flat(), error], [[1, 2, 3], "boom"]);
    });
  });
}
