import { assertEquals } from "@std/assert";
import { HOUR, sleep } from "../../mod.ts";
import { holding } from "../util.js";
import {
  abortIn,
  assertRejectsWith,
  closedAfter,
  FAILURE,
  readAll,
  readOne,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

{
  const test = testsOf("Process a channel with several tasks");

  test("runs n calls at once", async ({ stage }) => {
    const elapsed = stopwatch();
    const out = stage(closedAfter([50, 10, 20]), 2, work);
    assertEquals([await readAll(out), elapsed()], [[10, 20, 50], 50]);
  });

  test("gives the results before the input's failure", async ({ stage }) => {
    for (const n of [1, 2, 5]) {
      const first = stage(closedAfter([1, 2, 3], FAILURE), n, work);
      assertEquals(await readAll(stage(first, n, work)), [1, 2, 3, FAILURE]);
    }
  });

  test("aborts the other calls if one fails", async ({ stage }) => {
    const elapsed = stopwatch();
    const out = stage(holding(HOUR, 10, -10), 2, work);
    assertEquals([await readAll(out), elapsed()], [[10, FAILURE], 20]);
  });

  test("aborts the calls at an abort", async ({ stage }) => {
    const elapsed = stopwatch();
    const out = stage(holding(HOUR), 2, work, abortIn(10));
    assertEquals([await readAll(out), elapsed()], [[REASON], 10]);
  });

  test("ends a whole pipeline when the reader leaves", async ({ stage }) => {
    const reader = new AbortController();
    const first = stage(holding(1, 2, 3, 4, 5, HOUR), 2, work, reader.signal);
    const second = stage(first, 1, work, reader.signal);
    assertEquals(await readOne(second), 1);
    await sleep(100);
    reader.abort(REASON);
    assertEquals(await readAll(first), [REASON]);
    assertEquals(await readAll(second), [REASON]);
  });
}

{
  const test = testsOf("Process a channel concurrently and keep its order");

  test("runs calls at once, and keeps their order", async ({ mapInOrder }) => {
    const elapsed = stopwatch();
    const out = mapInOrder(closedAfter([30, 10, 20]), 3, work);
    assertEquals([await readAll(out), elapsed()], [[30, 10, 20], 30]);
  });

  test("lets no results pile up behind a slow call", async ({ mapInOrder }) => {
    const input = closedAfter([100, 1, 2, 3, 4]);
    const reading = readAll(mapInOrder(input, 2, work));
    await sleep(99);
    assertEquals(input.len, 3);
    assertEquals(await reading, [100, 1, 2, 3, 4]);
  });

  test("gives the results before the input's failure", async ({ mapInOrder }) => {
    for (const limit of [1, 2, 5]) {
      const out = mapInOrder(closedAfter([1, 2, 3], FAILURE), limit, work);
      assertEquals(await readAll(out), [1, 2, 3, FAILURE]);
    }
  });

  test("gives a call's failure in its place", async ({ mapInOrder }) => {
    const elapsed = stopwatch();
    const out = mapInOrder(holding(30, -10, HOUR), 3, work);
    assertEquals([await readAll(out), elapsed()], [[30, FAILURE], 30]);
  });

  test("aborts the calls at an abort", async ({ mapInOrder }) => {
    const elapsed = stopwatch();
    const out = mapInOrder(holding(10, HOUR), 3, work, abortIn(50));
    assertEquals([await readAll(out), elapsed()], [[10, REASON], 50]);
  });

  test("aborts the calls while the reader is busy", async ({ mapInOrder }) => {
    const [elapsed, ends] = [stopwatch(), []];
    const noting = (ms, signal) =>
      work(ms, signal).finally(() => ends.push(elapsed()));
    const out = mapInOrder(holding(10, HOUR), 3, noting, abortIn(50));
    await out.next();
    await sleep(100);
    assertEquals([ends, await readAll(out)], [[10, 50], [REASON]]);
  });

  test("waits for the aborted calls when the reader leaves", async ({ mapInOrder }) => {
    const [input, elapsed] = [holding(10, HOUR, HOUR, HOUR), stopwatch()];
    const withCleanUp = (ms, signal) =>
      work(ms, signal).finally(() => sleep(5));
    assertEquals(await readOne(mapInOrder(input, 3, withCleanUp)), 10);
    assertEquals([input.len, elapsed()], [1, 20]);
  });
}

{
  const test = testsOf("Stop at the first result");
  const isLong = async (ms, signal) => await work(ms, signal) >= 20;

  test("starts no test after the first match", async ({ find }) => {
    const [tried, elapsed] = [[], stopwatch()];
    const found = await find([50, 10, 20, 30, 40], 2, (ms, signal) => {
      tried.push(ms);
      return isLong(ms, signal);
    });
    assertEquals([found, tried, elapsed()], [20, [50, 10, 20], 30]);
  });

  test("gives undefined if nothing matches", async ({ find }) => {
    assertEquals(await find([1, 2, 3], 2, isLong), undefined);
  });

  test("passes on a failure", async ({ find }) => {
    await assertRejectsWith(find([HOUR, -10, 20], 2, isLong), FAILURE);
  });

  test("ends at an abort", async ({ find }) => {
    const finding = find([HOUR, HOUR, 20], 2, isLong, abortIn(10));
    await assertRejectsWith(finding, REASON);
  });
}

{
  const test = testsOf("Let only a few callers in at a time");

  test("lets n in at a time, in order", async ({ semaphore }) => {
    const [enter, elapsed] = [semaphore(2), stopwatch()];
    const visit = () => enter(() => work(10)).then(elapsed);
    assertEquals(await Promise.all([1, 2, 3, 4, 5].map(visit)), [
      10,
      10,
      20,
      20,
      30,
    ]);
  });

  test("frees the place of a caller that fails", async ({ semaphore }) => {
    const enter = semaphore(1);
    const [failing, next] = [enter(() => work(-10)), enter(() => work(10))];
    await assertRejectsWith(failing, FAILURE);
    assertEquals(await next, 10);
  });

  test("frees no place for a caller that gives up", async ({ semaphore }) => {
    const [enter, elapsed] = [semaphore(1), stopwatch()];
    const first = enter(() => work(100));
    await assertRejectsWith(enter(() => work(1), abortIn(10)), REASON);
    assertEquals([await enter(elapsed), await first], [100, 100]);
  });
}
