// One timer that takes most of the time, beside requests. See scenarios.js.

import { atLeast, atMost, keepsTime, race, scenario } from "./checks.js";
import { PERIODIC_JOBS } from "./world.js";

/** Tickers that are read in other ways than those of `PERIODIC_JOBS`. */
const FRAMES = {
  "a merge": ({ Chan, merge, tick }) => [[merge([new Chan(), tick(16)])]],
  "the last case by priority": ({ Chan, tick }) => [
    [new Chan(), tick(16)],
    { priority: true },
  ],
};

/** Requests of 100 cheap operations are served, and the job keeps its share. */
const sharesWithRequests = (startJob) =>
  scenario(5000, (w) => {
    startJob(w);
    w.tasksOnRequest({ every: 6, steps: 100, cost: 0.8, timeout: 500 });
    return () => {
      const { came, served } = w.requests;
      atLeast(w, served / came, 0.95, "the part served in time");
      atLeast(w, w.spent.timer / 5000, 0.6, "the job's share");
    };
  });

/** Clients that each send a request as soon as their last is answered. */
const servesClients = (how) =>
  scenario(5000, (w, { after, Chan, select }) => {
    w.heavyTimer(how, 50, 45);
    const serve = async () => {
      const reply = new Chan(1);
      w.work("host", 0.2);
      w.job(200, 1 / 200).then(() => reply.trySend(0));
      const { key } = await select({ reply, timeout: after(500) });
      w.check(key === "reply", "a request timed out");
      if (w.on) w.host.io(0, serve);
    };
    for (let i = 0; i < 48; i++) w.host.io(0, serve);
  });

/** Beside a busy task, the reply that a timer begins to `compute` beats its timeout. */
const repliesAfterSlowCallbacks = (count, compute) =>
  scenario(1000, (w, { afterFunc, Chan }) => {
    w.job(1e9, 0.1);
    let calls = 0;
    const timer = afterFunc(50, () => {
      w.work("timer", 80);
      if (++calls < count) return timer.reset(0);
      const reply = new Chan(1);
      afterFunc(5, () => {
        compute(w).then(() => reply.trySend(0));
      });
      race(w, reply, 15);
    });
  });

/** Runs `test` when other tasks are postponed, with channels that are overdue. */
const whenOverdue = (makeChannels, test) =>
  scenario(300, async (w, lib) => {
    const channels = makeChannels(lib);
    w.work("host", 20);
    for (let i = 0; i < 500; i++) w.job(1e9, 0.1);
    const ended = w.owe("the test");
    await test(w, channels);
    ended();
  });

export const HEAVY_TIMER_SCENARIOS = {
  ...Object.fromEntries(
    Object.keys(PERIODIC_JOBS).flatMap((how) => [
      [`48 clients beside 45 ms in every 50, by ${how}`, servesClients(how)],
      [
        `requests beside 45 ms in every 50, by ${how}`,
        sharesWithRequests((w) => w.heavyTimer(how, 50, 45)),
      ],
      [
        `requests beside frames of 20 ms in every 16, by ${how}`,
        sharesWithRequests((w) => w.heavyTimer(how, 16, 20)),
      ],
    ]),
  ),

  ...Object.fromEntries(
    Object.entries(FRAMES).map(([name, makeArguments]) => [
      `requests beside frames of 20 ms in every 16, by a ticker in ${name}`,
      sharesWithRequests(async (w) => {
        for (const args = makeArguments(w.lib); w.on; w.work("timer", 20)) {
          await w.lib.select(...args);
        }
      }),
    ]),
  ),

  "a sleep after one slow callback, beside a busy task": scenario(
    500,
    (w, { afterFunc, now, since, sleep }) => {
      w.job(1e9, 0.1);
      afterFunc(50, async () => {
        w.work("timer", 80);
        for (let i = 0; i < 3; i++) {
          const start = now();
          await sleep(5);
          atMost(w, since(start), 15, "a sleep of 5 ms");
        }
      });
    },
  ),

  ...Object.fromEntries([1, 4].map((count) => [
    `a reply of 40 ms after ${count} slow callbacks, beside a busy task`,
    repliesAfterSlowCallbacks(count, (w) => w.job(400, 0.1)),
  ])),

  "a reply that begins with a slow callback, in an overload":
    repliesAfterSlowCallbacks(4, (w) => {
      w.work("timer", 60);
      return w.job(200, 0.1);
    }),

  "an expired deadline beside a busy queue": whenOverdue(
    ({ after }) => Array.from({ length: 40 }, () => after(5)),
    async (w, deadlines) => {
      const queue = new w.lib.Chan();
      queue.close();
      const choices = await Promise.all(
        deadlines.map((deadline) => w.lib.select({ queue, deadline })),
      );
      const wins = choices.filter(({ key }) => key === "deadline").length;
      atLeast(w, wins, 10, "the wins in the first select");
    },
  ),

  "a due ticker that has priority over a busy queue": whenOverdue(
    ({ merge, tick }) => [tick(5), merge([tick(5)])],
    (w, tickers) => {
      const queue = new w.lib.Chan();
      queue.close();
      return Promise.all(tickers.map(async (tick) => {
        const { key } = await w.lib.select({ tick, queue }, { priority: true });
        w.check(key === "tick", "the queue won");
      }));
    },
  ),

  "due timers that do not hold the process, at its exit": scenario(
    1000,
    (w, { after, tick }) => {
      const due = [after, tick].map((make) => make(5, { persistent: false }));
      w.work("host", 20);
      for (let i = 0; i < 100; i++) w.job(1, 0);
      for (const c of due) c.recv().then(w.owe("a receive"));
    },
  ),

  "concurrent receives from a ticker that is behind": whenOverdue(
    ({ tick }) => tick(5),
    async (w, ticks) => {
      let next = 0;
      await Promise.all([0, 1, 2].map(async (i) => {
        await ticks.recv();
        w.check(i === next++, "they ended out of order");
      }));
    },
  ),

  "a ticker in a busy worker's select": scenario(1000, (w, lib) => {
    const queue = new lib.Chan();
    queue.close();
    w.job(1e9, 0.1);
    for (const ms of [100, 333, 700]) keepsTime(w, ms, 10);
    let ticks = 0;
    (async () => {
      for (const tick = lib.tick(10); w.on; w.work("task", 0.1)) {
        if ((await lib.select({ queue, tick })).key === "tick") ticks++;
      }
    })();
    return () => atLeast(w, ticks, 95, "the number of ticks");
  }),

  "a limiter whose reader is slow, beside a busy task": scenario(
    2000,
    async (w, { limiter }) => {
      const rate = limiter(10, { burst: 2 });
      w.job(1e9, 0.1);
      while (w.on) {
        await rate.recv();
        let more = 0;
        while (rate.tryRecv()) more++;
        atMost(w, more, 2, "the tokens that were left");
        w.work("timer", 45);
      }
    },
  ),
};
