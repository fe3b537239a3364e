import { assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { HOUR, limiter, SECOND, sleep } from "../../mod.ts";
import { virtualTime } from "../../testing.ts";
import {
  abortIn,
  assertRejectsWith,
  FAILURE,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

{
  const test = testsOf("Allow at most N calls in any window of time");

  const callsInOneSecond = async (wait) => {
    const elapsed = stopwatch();
    for (let calls = 0;; calls++) {
      await wait();
      if (elapsed() >= SECOND) return calls;
    }
  };

  test("keeps a quota that a limiter's burst exceeds", async ({ quota }) => {
    const rate = limiter(100, { burst: 10 });
    assertEquals(await callsInOneSecond(() => rate.recv()), 19);
    assertEquals(await callsInOneSecond(quota(10, SECOND)), 10);
  });

  test("serves callers in order", async ({ quota }) => {
    const [wait, elapsed] = [quota(2, SECOND), stopwatch()];
    const times = await Promise.all(
      [1, 2, 3, 4, 5].map(() => wait().then(elapsed)),
    );
    assertEquals(times, [0, 0, 1000, 1000, 2000]);
  });

  test("gives an aborted caller's turn to the next", async ({ quota }) => {
    const [wait, elapsed] = [quota(2, SECOND), stopwatch()];
    await wait();
    await sleep(900);
    await wait();
    const sleeping = assertRejectsWith(wait(abortIn(20)), REASON);
    const queued = assertRejectsWith(wait(abortIn(10)), REASON);
    await Promise.all([sleeping, queued]);
    assertEquals(await wait().then(elapsed), 1000);
    assertEquals(await wait().then(elapsed), 1900);
  });
}

{
  const test = testsOf("Charge an estimate and correct it afterwards");

  /** A limiter that never refills, so that only the recipe changes it. */
  const budget = (burst) => limiter(Infinity, { burst });
  const tokensLeft = (rate) => {
    let tokens = 0;
    while (rate.tryRecv()) tokens++;
    return tokens;
  };
  const using = (tokens, ms) => (use, signal) => {
    use(tokens);
    return work(ms, signal);
  };

  test("holds the estimate, and gives back the rest", async ({ metered }) => {
    const rate = budget(100);
    const calling = metered(rate, 80, using(30, 10));
    await sleep(5);
    assertEquals(rate.tokens(21).tryRecv(), undefined);
    assertEquals([await calling, tokensLeft(rate)], [10, 70]);
  });

  test("makes later calls wait for an excess", async ({ metered }) => {
    const [rate, elapsed] = [limiter(10, { burst: 100 }), stopwatch()];
    await metered(rate, 50, using(150, 0));
    assertEquals(await metered(rate, 10, elapsed), 600);
  });

  test("charges what a failed call used", async ({ metered }) => {
    const rate = budget(100);
    await assertRejectsWith(metered(rate, 80, using(30, -10)), FAILURE);
    assertEquals(tokensLeft(rate), 70);
  });

  test("charges what an aborted call used", async ({ metered }) => {
    const rate = budget(100);
    await assertRejectsWith(
      metered(rate, 80, using(30, HOUR), abortIn(10)),
      REASON,
    );
    assertEquals(tokensLeft(rate), 70);
  });

  test("charges nothing for an abort before the call", async ({ metered }) => {
    const rate = budget(100);
    await rate.tokens(50).recv();
    await assertRejectsWith(
      metered(rate, 80, using(30, 10), abortIn(10)),
      REASON,
    );
    assertEquals(tokensLeft(rate), 50);
  });
}

{
  const heading = "Keep two quotas at once";
  const test = testsOf(heading);

  /** One request in 100 ms, and one token a millisecond, with no token left. */
  const limiters = () => {
    const tokens = limiter(1, { burst: 1000 });
    tokens.tokens(1000).tryRecv();
    return [limiter(100), tokens];
  };
  const timesOfCalls = (wait) => {
    const elapsed = stopwatch();
    return Promise.all([500, 1, 1, 900].map((n) => wait(n).then(elapsed)));
  };

  it(`${heading} > is needed, as two limiters in turn let calls bunch up`, () =>
    virtualTime(async () => {
      const [requests, tokens] = limiters();
      const inTurn = (n) => requests.recv().then(() => tokens.tokens(n).recv());
      assertEquals(await timesOfCalls(inTurn), [500, 501, 502, 1402]);
    }, { failOnLeak: true }));

  test("keeps both", async ({ bothQuotas }) => {
    const times = await timesOfCalls(bothQuotas(...limiters()));
    assertEquals(times, [500, 600, 700, 1402]);
  });

  test("takes nothing for a caller that gives up", async ({ bothQuotas }) => {
    const [wait, elapsed] = [bothQuotas(...limiters()), stopwatch()];
    const sleeping = assertRejectsWith(wait(500, abortIn(20)), REASON);
    const queued = assertRejectsWith(wait(500, abortIn(10)), REASON);
    assertEquals(await wait(30).then(elapsed), 30);
    await Promise.all([sleeping, queued]);
  });

  test("refuses more than the burst, and goes on", async ({ bothQuotas }) => {
    const [wait, elapsed] = [bothQuotas(...limiters()), stopwatch()];
    await assertRejects(() => wait(1001), RangeError);
    assertEquals(await wait(30).then(elapsed), 30);
  });
}

{
  const test = (name, fn) =>
    it(`Go's Reserve as delay and adjust > ${name}`, () =>
      virtualTime(() => {
        const rate = limiter(100);
        rate.tryRecv();
        return fn(rate, stopwatch());
      }, { failOnLeak: true }));

  const reserve = (rate) => {
    const ms = rate.delay(1);
    rate.adjust(-1);
    return sleep(ms);
  };

  test("holds a place if no receive waits", async (rate, elapsed) => {
    const calls = [reserve(rate), reserve(rate), rate.recv()];
    const times = await Promise.all(calls.map((call) => call.then(elapsed)));
    assertEquals(times, [100, 200, 300]);
  });

  // Go gives 100, 200 and 300. Here the debt goes ahead of the waiter, though
  // the delay counted it as behind. So two calls go together on a burst of 1.
  test("delays a waiter, and breaks the quota", async (rate, elapsed) => {
    const calls = [rate.recv(), reserve(rate), rate.recv()];
    const times = await Promise.all(calls.map((call) => call.then(elapsed)));
    assertEquals(times, [200, 200, 300]);
  });
}
