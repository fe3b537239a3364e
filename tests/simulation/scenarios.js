// Loads that once stopped or starved something, each with its right result. Times
// are simulated, so the bounds are tight and cannot flake.

import { BROADCAST_SCENARIOS } from "./broadcast_scenarios.js";
import { CATCH_UP_SCENARIOS } from "./catch_up_scenarios.js";
import {
  atLeast,
  atMost,
  backlog,
  crowd,
  keepsTime,
  race,
  scenario,
  servesIo,
} from "./checks.js";
import { HEAVY_TIMER_SCENARIOS } from "./heavy_timer_scenarios.js";
import { LATE_TICKER_SCENARIOS } from "./late_ticker_scenarios.js";

const keepsShare = (withTicker) =>
  scenario(2000, (w, { tick }) => {
    w.slowTurns(30);
    w.job(1e9, 0.1);
    (async () => {
      for await (const _ of tick(5)) if (!withTicker || !w.on) break;
    })();
    return () => {
      atLeast(w, w.spent.task / 2000, 0.3, "the tasks' share");
      atMost(w, w.spent.task / 2000, 0.4, "the tasks' share");
    };
  });

/** Alone, tickers get all the time that they need. Beside a task, up to half. */
const deliversTicks = (percent, withTask) =>
  scenario(3000, (w) => {
    w.tickers(1000, 50, percent / 100, true);
    if (withTask) w.pipeline(1);
    const due = withTask ? Math.min(1, 52 / percent) : 1;
    return () => {
      atLeast(
        w,
        w.counts.ticks / 60_000,
        0.95 * due,
        "the part of the ticks read",
      );
      if (withTask) atLeast(w, w.spent.task / 3000, 0.35, "the task's share");
    };
  });

export const SCENARIOS = {
  ...BROADCAST_SCENARIOS,
  ...CATCH_UP_SCENARIOS,
  ...HEAVY_TIMER_SCENARIOS,
  ...LATE_TICKER_SCENARIOS,

  "a crowd that a timer wakes, beside a pipeline and slow turns": scenario(
    600,
    (w, { afterFunc, Chan }) => {
      const c = new Chan();
      const state = crowd(w, c, 1000, 0.05);
      afterFunc(50, () => c.close());
      w.pipeline(0.01);
      w.slowTurns(5);
      keepsTime(w, 200, 15);
      afterFunc(200, () => atLeast(w, state.resumed, 1000, "the crowd"));
    },
  ),

  "10,000 tickers on a saturated server": scenario(3500, (w, { tick }) => {
    w.server(64, 0.5);
    keepsTime(w, 900, 35);
    let ticks = 0;
    Array.from({ length: 10_000 }, async (_, i) => {
      w.work("host", i % 2 / 32);
      for await (const _ of tick(1000)) {
        if (!w.on) break;
        w.work("timer", 0.002);
        ticks++;
      }
    });
    return () => atLeast(w, ticks, 30_000, "the number of ticks");
  }),

  ...Object.fromEntries([300, 1000].map((count) => [
    `${count} callbacks that come due in each slow turn`,
    scenario(5000, (w, { afterFunc }) => {
      // A browser's turn after each pass lets more callbacks pile up.
      const most = count / 35 + (w.host.kind === "browser" ? 3 : 0);
      w.slowTurns(5, () => {
        const { turns } = w.host;
        for (let i = 0; i < count; i++) {
          afterFunc(1, () => {
            w.work("timer", 0.05);
            if (w.on) atMost(w, w.host.turns - turns, most, "the turns");
          });
        }
      });
    }),
  ])),

  "workers that a sleep sets off": scenario(1500, (w, { sleep }) => {
    keepsTime(w, 50, 65);
    servesIo(w, 12);
    sleep(5).then(() => Array.from({ length: 2000 }, () => w.job(25, 0.1)));
  }),

  "endless loops that 100 timers start at once": scenario(600, (w, lib) => {
    for (let i = 0; i < 100; i++) lib.afterFunc(5, () => w.job(1e9, 0.01));
    keepsTime(w, 6, 120);
  }),

  "endless loops that timers start in two passes running": scenario(
    600,
    (w, { afterFunc }) => {
      for (const ms of [5, 7]) afterFunc(ms, () => w.job(1e9, 0.1));
      keepsTime(w, 8, 110);
    },
  ),

  "a stall on a loop whose turns are slow": scenario(1500, (w) => {
    w.slowTurns(40);
    for (const ms of [160, 200, 390]) keepsTime(w, ms, 145);
    w.host.io(100, () => w.work("host", 300));
    w.lib.afterFunc(150, () => w.job(1e9, 0.1));
  }),

  "2,000 deadlines a second beside slow turns": scenario(1000, (w, lib) => {
    w.slowTurns(5);
    for (let ms = 0.5; ms < 900; ms += 0.5) lib.afterFunc(ms, () => {});
    for (const ms of [300, 600, 880]) keepsTime(w, ms, 6);
  }),

  "a crowd that the host wakes, beside a ticker": scenario(500, (w, lib) => {
    const c = new lib.Chan();
    crowd(w, c, 6000, 0.05);
    for (let i = 0; i < 60; i++) {
      w.host.io(i * 2, () => Array.from({ length: 100 }, () => c.trySend(0)));
    }
    (async () => {
      for await (const _ of lib.tick(5)) if (!w.on) break;
    })();
  }),

  "a loop beside slow turns": keepsShare(false),
  "a loop beside slow turns and a ticker": keepsShare(true),

  "a loop beside very slow turns": scenario(2000, (w) => {
    w.slowTurns(200);
    w.job(1e9, 0.1);
    let before = 0;
    w.host.onTurn = () => {
      if (w.time > 500) atMost(w, w.spent.task - before, 21, "a slice");
      before = w.spent.task;
    };
  }),

  "a loop on an idle host": scenario(400, (w) => {
    w.job(1e9, 0.01);
    let slices = 0;
    let before = 0;
    w.host.onTurn = () => {
      if (w.spent.task > before) slices++;
      before = w.spent.task;
    };
    w.host.io(20, () => servesIo(w, 7));
    return () => {
      atLeast(w, slices, 85, "the number of slices");
      atMost(w, slices, 100, "the number of slices");
    };
  }),

  "a loop whose steps are slow": scenario(1000, (w) => {
    w.job(1e9, 2);
    let before = 0;
    w.host.onTurn = () => {
      if (w.time > 200) atMost(w, (w.spent.task - before) / 2, 3, "the steps");
      before = w.spent.task;
    };
  }),

  "cheap work that turns dear": scenario(1500, (w) => {
    servesIo(w, 270);
    w.job(10_000, 0).then(() => w.job(1e9, 1));
  }),

  "dear work after a slice of cheap work": scenario(500, (w, { Chan }) => {
    const c = new Chan();
    crowd(w, c, 300, 1);
    w.job(2000, 0);
    w.host.io(5, () => (servesIo(w, 85), c.close()));
  }),

  "a loop where the clock stands still": scenario(1, (w) => {
    let turned = false;
    w.host.setImmediate(() => turned = true);
    return w.job(150_000, 0).then(() =>
      void w.check(turned, "it took no turn")
    );
  }),

  "light use": scenario(1, async (w) => {
    const { requests } = w.host;
    await w.job(50, 0);
    atMost(w, w.host.requests - requests, 0, "the requests for turns");
  }),

  "a loop beside timers that compute": scenario(1000, (w, { tick }) => {
    w.job(1e9, 0.1);
    servesIo(w, 19);
    (async () => {
      for await (const _ of tick(2)) if (w.work("timer", 1.5), !w.on) break;
    })();
  }),

  "sleeps of 0 beside overdue timers": scenario(1000, (w, { sleep }) => {
    const state = backlog(w, 4000, 0.05);
    const { requests } = w.host;
    for (let i = 0; i < 4000; i++) {
      const ended = w.owe("a sleep of 0");
      sleep(0).then(
        () => (atMost(w, state.left, 0, "the timers left"), ended()),
      );
    }
    return () => atMost(w, w.host.requests - requests, 6000, "the requests");
  }),

  "computations between sleeps of 0": scenario(200, async (w, { sleep }) => {
    servesIo(w, 1);
    while (w.on) await (w.work("task", 0.5), sleep(0));
  }),

  "a backlog on an idle host": scenario(1000, (w) => {
    servesIo(w, 11);
    backlog(w, 5000, 0.05);
    return () => atMost(w, w.host.turns / 64, 30, "the rests");
  }),

  "a backlog of sleeps on an idle host": scenario(1000, (w, { sleep }) => {
    servesIo(w, 20);
    backlog(w, 5000, 0.05, (ms, fn) => sleep(ms).then(fn));
  }),

  "a backlog beside a pipeline": scenario(300, (w) => {
    w.pipeline(0.05);
    w.host.io(10, () => {
      backlog(w, 1000, 0.05);
      servesIo(w, 29);
      keepsTime(w, 1, 72);
    });
  }),

  "a loop that the host starts just before a pass": scenario(300, (w, lib) => {
    w.host.drainsEachTimer = false;
    w.host.setTimeout(() => w.job(1e9, 0.1), 4);
    lib.afterFunc(5, () => {});
    keepsTime(w, 6, 15);
    w.host.io(1, () => w.work("host", 10));
  }),

  "work that a pass leaves behind": scenario(2000, (w, { afterFunc, Chan }) => {
    const [c, far] = [new Chan(), afterFunc(1000, () => {})];
    const state = crowd(w, c, 20, 15);
    afterFunc(5, () => c.close());
    w.host.io(
      500,
      () => (atLeast(w, state.resumed, 20, "the crowd"), far.stop()),
    );
  }),

  "a wake-up after work that a pass leaves behind": scenario(2000, (w, lib) => {
    const c = new lib.Chan();
    crowd(w, c, 21, 15);
    lib.afterFunc(5, () => {
      for (let i = 0; i < 20; i++) c.trySend(0);
      w.host.setTimeout(() => c.trySend(0), 0);
      w.host.io(0, () => c.trySend(0));
    });
  }),

  "a sleep of 0 after sleeps that ended together": scenario(50, (w, lib) => {
    for (const ms of [1.25, 1.5]) lib.sleep(ms);
    w.host.io(10, () => lib.sleep(0).then(w.owe("a sleep of 0")));
  }),

  "a host that refuses timers": scenario(100, (w, { afterFunc, Chan }) => {
    const reply = new Chan(1);
    afterFunc(1, () => w.job(150, 0.1).then(() => reply.trySend(0)));
    race(w, reply, 2);
    w.work("host", 3);
    w.host.refusesTimers = true;
    w.host.io(50, () => w.host.refusesTimers = false);
  }),

  "a reply of many cheap steps": scenario(300, (w, { afterFunc, Chan }) => {
    const reply = new Chan(1);
    afterFunc(10, () => w.job(6000, 0.005).then(() => reply.trySend(0)));
    race(w, reply, 12);
  }),

  "a backlog on a busy host": scenario(1000, (w) => {
    w.slowTurns(10);
    let before = 0;
    w.host.onTurn = () => {
      atMost(w, w.spent.timer - before, 41, "a run");
      before = w.spent.timer;
    };
    backlog(w, 5000, 0.05);
    keepsTime(w, 3, 340);
  }),

  "a reply that takes 15 ms, and a timeout 10 ms after it": scenario(
    300,
    (w, { Chan, sleep }) => {
      const reply = new Chan(1);
      w.pipeline(0.05);
      sleep(10).then(() => w.job(150, 0.1)).then(() => reply.trySend(0));
      race(w, reply, 20);
    },
  ),

  "a long reply from a sleep that ends along with another": scenario(
    300,
    (w, { Chan, sleep }) => {
      const reply = new Chan(1);
      sleep(1);
      w.work("host", 3);
      sleep(10).then(() => w.job(600, 0.05)).then(() => reply.trySend(0));
      race(w, reply, 50);
      w.work("host", 55);
    },
  ),

  "a long reply, straight after a pass that ran out of patience": scenario(
    600,
    (w, { afterFunc, Chan }) => {
      const reply = new Chan(1);
      afterFunc(1, () => w.job(1100, 0.1));
      afterFunc(130, () => w.job(800, 0.1).then(() => reply.trySend(0)));
      race(w, reply, 135);
    },
  ),

  "a timeout that is polled while the reply is computed": scenario(
    300,
    (w, { after, afterFunc, Chan, select }) => {
      const [reply, timeout] = [new Chan(1), after(12)];
      afterFunc(10, () => w.job(400, 0.1).then(() => reply.trySend(0)));
      w.host.io(25, async () => {
        const { key } = await select({ reply, timeout });
        w.check(key === "reply", "the timeout won");
      });
    },
  ),

  "a reply that passes through ticks, or many promises": scenario(
    100,
    (w, { afterFunc, Chan }) => {
      const reply = new Chan(1);
      afterFunc(5, async () => {
        for (let i = 0; i < 6; i++) {
          if (globalThis.process) {
            await new Promise(globalThis.process.nextTick);
          }
          for (let hops = 0; hops < 100; hops++) await null;
        }
        reply.trySend(0);
      });
      race(w, reply, 7);
      w.work("host", 10);
    },
  ),

  "jobs that a ticker starts": scenario(2000, (w, { tick }) => {
    let running = 0;
    servesIo(w, 12);
    (async () => {
      for await (const _ of tick(10)) {
        if (!w.on) break;
        atMost(w, running++, 0, "the number of unfinished jobs");
        w.job(150, 0.1).then(() => running--);
      }
    })();
  }),

  "a short task that a timer wakes, behind a crowd": scenario(
    2000,
    (w, lib) => {
      const c = new lib.Chan();
      crowd(w, c, 10_000, 0.1);
      lib.afterFunc(5, () => c.close());
      lib.sleep(5).then(() => w.job(4, 0))
        .then(() => atMost(w, w.time, 116, "its end"));
    },
  ),

  "sleeps that end together, behind a crowd": scenario(2000, (w, lib) => {
    const c = new lib.Chan();
    crowd(w, c, 10_000, 0.1);
    lib.afterFunc(5, () => c.close());
    for (let i = 0; i < 100; i++) {
      lib.sleep(5).then(() => atMost(w, w.time, 116, "its end"));
    }
  }),

  "a limiter with 10,000 waiters and a large burst": scenario(
    3000,
    (w, lib) => {
      const rate = lib.limiter(0.001, { burst: 10_000 });
      rate.tokens(10_000).tryRecv();
      crowd(w, rate, 10_000, 0.2);
      w.work("host", 20);
      servesIo(w, 17);
    },
  ),

  "a callback that resets itself, on a coarse clock": scenario(
    300,
    (w, lib) => {
      w.host.resolution = 100;
      let [calls, turns] = [0, 0];
      const timer = lib.afterFunc(0, () => {
        calls = turns === (turns = w.host.turns) ? calls + 1 : 1;
        atMost(w, calls, 1, "the calls in one turn");
        if (w.on && calls < 5) timer.reset(0);
      });
    },
  ),

  "a pass that rests, while the host feeds a channel in each turn": scenario(
    3000,
    (w, { afterFunc, sleep }) => {
      w.feed(100, 0);
      w.host.io(10, () => {
        afterFunc(0, () => w.work("timer", 11));
        afterFunc(0, () => {});
        sleep(0);
        sleep(20).then(() => atMost(w, w.time, 33, "the end of the sleep"));
      });
    },
  ),

  ...Object.fromEntries([0.3, 0.34].map((cost) => [
    `requests of ${cost} ms beside tickers that need two processors`,
    scenario(10_000, (w) => {
      w.tickers(2000, 100, 2);
      w.service({ every: 1, cost, timeout: 500 });
      return () => atLeast(w, w.requests.served, 10_000, "the number served");
    }),
  ])),

  ...Object.fromEntries([30, 44, 50, 60, 70, 80].flatMap((percent) => [
    [
      `tickers that need ${percent}% of the time`,
      deliversTicks(percent, false),
    ],
    [
      `tickers that need ${percent}%, beside a task`,
      deliversTicks(percent, true),
    ],
  ])),

  "a loop beside tickers that need two processors": scenario(5000, (w) => {
    w.tickers(1000, 50, 2);
    w.job(1e9, 0.1);
    return () => {
      atLeast(w, w.spent.task / 5000, 0.34, "the tasks' share");
      atMost(w, w.spent.task / 5000, 0.55, "the tasks' share");
    };
  }),

  ...Object.fromEntries(
    Object.entries({
      "a ticker": ({ tick }) => {
        const ticks = tick(16);
        return () => ticks;
      },
      "a new timer": ({ after }) => () => after(16),
    }).map(([name, make]) => [
      `frames that take longer than ${name} allows`,
      scenario(3000, async (w) => {
        const nextFrame = make(w.lib);
        servesIo(w, 4 * 20);
        for (let frame = nextFrame(); w.on; w.work("task", 20)) {
          await frame.recv();
          frame = nextFrame();
        }
      }),
    ]),
  ),

  "a reply that takes 80 ms, beside a pipeline": scenario(300, (w, lib) => {
    const reply = new lib.Chan(1);
    w.pipeline(0.05);
    lib.sleep(10).then(() => w.job(800, 0.1)).then(() => reply.trySend(0));
    race(w, reply, 20);
  }),

  "a backlog of 400 ms beside a pipeline": scenario(1000, (w) => {
    w.pipeline(0.05);
    w.host.io(10, () => {
      backlog(w, 8000, 0.05);
      servesIo(w, 22);
    });
  }),

  "tickers beside jobs that sleep for 0 between steps": scenario(
    3000,
    (w, { sleep }) => {
      w.tickers(1000, 50, 2);
      Array.from({ length: 10 }, async () => {
        while (w.on) await (w.work("task", 0.5), sleep(0));
      });
      servesIo(w, { node: 15.1, deno: 23.7, browser: 12.1 }[w.host.kind]);
    },
  ),

  "a timer that does not hold the process": scenario(1, async (w, lib) => {
    const { requests } = w.host;
    const timer = lib.afterFunc(60_000, () => {}, { persistent: false });
    await null;
    timer.stop();
    await null;
    atMost(w, w.host.requests - requests, 1, "the timers and turns asked for");
  }),

  "settle during a pass": scenario(1000, async (w, { settle }) => {
    const state = backlog(w, 2000, 0.05);
    await settle();
    atMost(w, state.left, 0, "the timers left");
  }),

  "an overload of timers that do not hold the process": scenario(
    100,
    (w, lib) => {
      w.host.setTimeout(() => {}, 50);
      Array.from({ length: 300 }, async () => {
        while (!w.over) {
          await lib.after(10, { persistent: false }).recv();
          w.work("timer", w.over ? 0 : 1);
        }
      });
    },
  ),
};
