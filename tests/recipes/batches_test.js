import { assert, assertEquals, assertRejects } from "@std/assert";
import { Chan, ChanClosedError, HOUR, SECOND, sleep } from "../../mod.ts";
import {
  assertRejectsWith,
  closedAfter,
  FAILURE,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

{
  const test = testsOf("Combine the calls of one tick");

  /** Starts the server. Its query takes 10 ms, and fails for an id of 0. */
  const start = async (serveRows) => {
    const [requests, queries] = [new Chan(Infinity), []];
    const serving = serveRows(requests, async (ids) => {
      queries.push(ids);
      await work(ids.includes(0) ? -10 : 10);
      return new Map(ids.map((id) => [id, `row ${id}`]));
    });
    const ask = async (id, signal) => {
      const reply = new Chan(1);
      requests.trySend({ id, reply });
      return (await reply.recv({ signal })).value;
    };
    const stop = () => {
      requests.close();
      return serving;
    };
    await sleep(10);
    return { ask, queries, stop };
  };

  test("makes one query", async ({ serveRows }) => {
    const { ask, queries, stop } = await start(serveRows);
    assertEquals(await Promise.all([ask(1), ask(2)]), ["row 1", "row 2"]);
    assertEquals(queries, [[1, 2]]);
    await stop();
  });

  test("fails every caller of a failed query, and goes on", async ({ serveRows }) => {
    const { ask, stop } = await start(serveRows);
    await Promise.all([0, 1].map((id) => assertRejectsWith(ask(id), FAILURE)));
    assertEquals(await ask(2), "row 2");
    await stop();
  });

  test("answers what it has before the input's failure", async ({ serveRows }) => {
    const reply = new Chan(1);
    const requests = closedAfter([{ id: 1, reply }], FAILURE);
    const serving = serveRows(requests, () => new Map([[1, "row 1"]]));
    await assertRejectsWith(serving, FAILURE);
    assertEquals(reply.tryRecv().value, "row 1");
  });

  test("answers the others if one caller leaves", async ({ serveRows }) => {
    const { ask, stop } = await start(serveRows);
    const caller = new AbortController();
    const [leaving, staying] = [ask(1, caller.signal), ask(2)];
    caller.abort(REASON);
    await assertRejectsWith(leaving, REASON);
    assertEquals(await staying, "row 2");
    await stop();
  });
}

{
  const test = testsOf("Finish buffered work before stopping");

  // These are more than a batch and the buffer hold, so producers have to wait.
  const ROWS = Array.from({ length: 350 }, (_, i) => i);

  test("writes the rows of producers that wait for room", async ({ startWriter }) => {
    const written = [];
    const writer = startWriter(async (batch, signal) => {
      await work(100, signal);
      written.push(...batch);
    });
    const adding = Promise.all(ROWS.map(writer.add));
    const stopping = writer.stop();
    await assertRejects(() => writer.add("late"), Error, "stopping");
    await Promise.all([adding, stopping, writer.stop(), writer.done]);
    assertEquals(written, ROWS);
  });

  test("does not let the last batch linger", async ({ startWriter }) => {
    const [written, elapsed] = [[], stopwatch()];
    const writer = startWriter((batch) => written.push(batch));
    await writer.add(1);
    await writer.stop();
    assertEquals([written, elapsed()], [[[1]], 0]);
  });

  test("frees the producers if a write fails", async ({ startWriter }) => {
    const writer = startWriter((_batch, signal) => work(-100, signal));
    const adding = Promise.allSettled(ROWS.map(writer.add));
    await assertRejectsWith(writer.done, FAILURE);
    assert((await adding).at(-1).reason instanceof ChanClosedError);
    await assertRejects(() => writer.add("late"), ChanClosedError);
    await writer.stop();
  });

  test("aborts a write that outlasts the grace period", async ({ startWriter }) => {
    const elapsed = stopwatch();
    const writer = startWriter((_batch, signal) => work(HOUR, signal));
    const adding = Promise.allSettled(ROWS.map(writer.add));
    const stopping = writer.stop();
    await assertRejects(() => writer.done, DOMException, "aborted");
    await stopping;
    assert((await adding).at(-1).reason instanceof ChanClosedError);
    assertEquals(elapsed(), 10 * SECOND);
  });
}
