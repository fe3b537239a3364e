import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  after,
  batches,
  Chan,
  merge,
  select,
  sendCase,
  since,
  sleep,
  weakPipe,
} from "../mod.ts";
import { settle, timerCount } from "../testing.ts";
import { got, holding, itVirtually, spin, track } from "./util.js";

describe("batches", () => {
  it("takes all that is ready up to the limit, blocked senders too", async () => {
    const c = new Chan(2);
    for (const n of [1, 2, 3, 4, 5]) c.send(n);
    const groups = batches(c, 4);
    assertEquals((await select([after(0), groups], { priority: true })).key, 0);
    assertEquals([groups.tryRecv(), groups.tryRecv(), groups.tryRecv()], [
      got([1, 2, 3, 4]),
      got([5]),
      undefined,
    ]);
  });

  itVirtually(
    "lingers until full, until the time is up or until the end",
    async (start) => {
      const c = new Chan();
      (async () => {
        for (const [n, pause] of [50, 1, 1, 1, 9, 5, 100, 2].entries()) {
          await sleep(pause);
          await c.send(n);
        }
        c.close();
      })();
      const seen = [];
      for await (const batch of batches(c, 3, { linger: 10 })) {
        seen.push([
          since(start),
          batch,
        ]);
      }
      assertEquals(seen, [[52, [0, 1, 2]], [63, [3, 4]], [77, [5]], [169, [
        6,
        7,
      ]]]);
    },
  );

  itVirtually(
    "takes only while received from, and keeps what it took",
    async (start) => {
      const c = holding(1);
      const groups = batches(c, 5, { linger: 10 });
      await sleep(100);
      assertEquals([c.len, (await select([groups, after(3)])).key], [1, 1]);
      c.trySend(2);
      await sleep(2);
      assertEquals([c.len, timerCount()], [1, 0]);
      assertEquals([await groups.recv(), since(start)], [got([1, 2]), 110]);
    },
  );

  it("adds no timer's value while an earlier deadline has yet to fire", async () => {
    const earlier = sleep(1);
    const groups = batches(merge([holding("value"), after(2)]), 5);
    spin(5);
    const [batch] = await Promise.all([groups.recv(), earlier]);
    assertEquals(batch, got(["value"]));
  });

  itVirtually("hands out at once a value that did not fit", async () => {
    const [c, controller] = [holding(1, 2), new AbortController()];
    // While 2 is on its way into the batch, 3 fills it for a receive that leaves.
    const source = weakPipe(c, (n) => {
      if (n === 2) {
        track(groups.recv(controller));
        c.trySend(3);
      }
      if (n === 3) controller.abort();
      return n;
    });
    const groups = batches(source, 2, { linger: 10 });
    assertEquals([groups.tryRecv(), groups.tryRecv()], [got([1, 3]), got([2])]);
    await settle();
  });

  itVirtually("lets a select's send use the room that it made", async () => {
    const c = new Chan(1);
    c.trySend(1);
    const r = await select({
      sent: sendCase(c, 2),
      batch: batches(c, 5, { linger: 10 }),
    }, { priority: true });
    assertEquals([r.key, c.tryRecv()], ["sent", got(2)]);
  });
});
