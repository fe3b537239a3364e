// The loads of a mix that come from a list. periodic_job.js and broadcast_load.js
// draw the others from parts.

import { PERIODIC_JOBS } from "./world.js";

/** The steps of a timer's task that run however late the next timer is. */
const FREE_STEPS = 8;

/** Each begins in a callback of the host. `step` is the cost of a task's step. */
export const LOADS = {
  pipeline: (w, step) => w.pipeline(step),

  "busy workers"(w, step) {
    for (let n = w.pick(10, 100); n > 0; n--) w.job(1e9, step);
  },

  "loops that timers start"(w, step) {
    for (let n = w.pick(1, 3, 30); n > 0; n--) {
      w.lib.afterFunc(w.pick(5, w.between(1, 200)), () => {
        w.spent.free += FREE_STEPS * step;
        w.job(1e9, step);
      });
    }
  },

  "a crowd that a timer wakes"(w, step) {
    const c = new w.lib.Chan();
    crowd(w, c, w.pick(100, 150 / step), step);
    w.lib.afterFunc(w.between(1, 100), () => c.close());
  },

  "crowds that the host wakes"(w, step) {
    let [woken, resumed] = [0, 0];
    for (let n = 0; n < 4; n++) {
      w.host.io(w.between(0, 60), () => {
        const c = new w.lib.Chan();
        crowd(w, c, 30 / step, step, (id) => {
          w.check(id === resumed++, "wake-ups came out of order");
        }, () => woken++);
        c.close();
      });
    }
  },

  tickers(w) {
    const period = w.pick(5, 50, 200);
    const [count, load] = [period * w.pick(0.4, 2), w.pick(0.05, 0.4, 1.2)];
    const options = { persistent: w.pick(true, false) };
    for (let i = 0; i < count; i++) {
      w.lib.afterFunc(w.pick(0, w.between(0, period)), async () => {
        for await (const due of w.lib.tick(period, options)) {
          w.check(w.lib.now() >= due, "a tick was early");
          // Those that do not hold the process go on until it has exited.
          if (options.persistent ? !w.on : w.over) break;
          if (w.on) w.counts.ticks++;
          w.work("timer", load * period / count);
        }
      });
    }
  },

  "one heavy timer"(w) {
    const [period, ms] = w.pick([50, 45], [16, 20], [100, 60]);
    w.heavyTimer(w.pick(...Object.keys(PERIODIC_JOBS)), period, ms);
  },

  "callbacks that come due in each turn"(w) {
    const count = w.pick(20, 150);
    w.slowTurns(5, () => {
      for (let i = 0; i < count; i++) {
        w.lib.afterFunc(1, () => w.work("timer", 0.2));
      }
    });
  },

  "a limiter"(w, step) {
    const burst = w.pick(1, 50, 100 / step | 0);
    const rate = w.lib.limiter(100 / burst, { burst });
    while (rate.tryRecv());
    crowd(w, rate, 2 * burst, step);
  },

  async "sleeps of 0"(w) {
    const count = w.pick(1, 20);
    for (let round = 0; round < 20; round++) {
      let next = 0;
      const ended = w.owe("a sleep of 0");
      await Promise.all(Array.from({ length: count }, async (_, i) => {
        await w.lib.sleep(0);
        w.check(i === next++, "sleeps of 0 ended out of order");
      }));
      ended();
    }
  },

  async "jobs that a ticker starts"(w, step) {
    const ms = w.pick(2, 15, 40);
    for await (const _ of w.lib.tick(30)) {
      if (!w.on) break;
      w.job(ms / step, step);
    }
  },

  "idle timeouts"(w) {
    const timers = Array.from({ length: 300 }, () => {
      const timer = { due: w.lib.now() + 80, ended: w.owe("an idle timeout") };
      timer.handle = w.lib.afterFunc(80, () => {
        w.check(w.lib.now() >= timer.due, "a timer ignored its reset");
        timer.ended();
      });
      return timer;
    });
    w.host.io(w.between(1, 70), () => {
      for (const timer of timers) {
        timer.due = w.lib.now() + 80;
        timer.handle.reset(80);
      }
    });
  },

  "a host that feeds a channel": (w, step) =>
    w.feed(w.pick(5, 100), w.pick(0, step / 64)),

  "slow turns": (w) => w.slowTurns(w.pick(1.5, 5, 40)),
  "a server": (w) => w.server(w.pick(4, 64), 0.5),
  "a stall": (w) => w.work("host", w.pick(20, 120, 300)),
};

function crowd(w, chan, count, ms, resumed = () => {}, nextId = () => 0) {
  for (let i = 0; i < count; i++) {
    const [id, ended] = [nextId(), w.owe("a wait in a crowd")];
    chan.recv().then(() => (w.work("task", ms), resumed(id), ended()));
  }
}
