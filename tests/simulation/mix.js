// A random mix of loads, and the scheduler's guarantees as checks on it.

import { plainLibrary } from "./plain.js";
import { freshWorld, PERIODIC_JOBS } from "./world.js";

const HOUR = 3_600_000;

/** The bounds that docs/rules.md states. */
const PATIENCE_MS = 100;
const FEW_TURNS = 4;
const CHUNK = 256;
const FREE_STEPS = 8;
const SAFE_PART_OF_TIMEOUT = 1 / 5;

/** Each begins in a callback of the host. `step` is the cost of a task's step. */
const LOADS = {
  pipeline: (w, step) => w.pipeline(step),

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

const WAITS = {
  afterFunc: ({ afterFunc }, ms, fn) => afterFunc(ms, fn),
  sleep: ({ sleep }, ms, fn) => sleep(ms).then(fn),
  select: ({ after, select }, ms, fn) =>
    select([after(ms), after(HOUR)]).then(fn),
};

/** How much later than the host's own a timer may be that waited through `turns`. */
function mostLate(turns, slack) {
  const few = turns.toSorted((a, b) => b - a).slice(0, FEW_TURNS);
  return few.reduce((sum, ms) => sum + ms, PATIENCE_MS + slack);
}

/** Timers always fire: never early, and not much later than the host's. */
function probeLateness(w, turns, slack) {
  const { host, lib } = w;
  const name = w.pick(...Object.keys(WAITS));
  const ms = w.pick(1, 20, w.between(1, 150));
  const [start, ended] = [lib.now(), w.owe(name)];
  // Earlier timers go first, so what they compute is not counted.
  const clock = () => host.now - w.spent.timer;
  // From when the probe was to start, since a twin that is busy starts it late.
  const deadline = clock() - (w.time - w.planned) + ms;
  let [hostEnded, firstTurn, freeBefore] = [Infinity, 0, 0];
  host.setTimeout(() => {
    [hostEnded, firstTurn, freeBefore] = [clock(), turns.length, w.spent.free];
  }, Math.ceil(ms));
  WAITS[name](lib, ms, () => {
    w.lateness.push(clock() - deadline);
    w.check(lib.since(start) >= ms, `${name} was early`);
    const late = clock() - hostEnded - (w.spent.free - freeBefore);
    w.check(
      late <= mostLate([...turns.slice(firstTurn), turns.current()], slack),
      `${name} was ${late} ms late`,
    );
    ended();
  });
}

/** Earlier timers take effect first, unless that takes 100 ms. */
async function probeOrder(w, step) {
  const { after, Chan, now, select, since, sleep } = w.lib;
  const [reply, ms, cost] = [new Chan(1), w.between(1, 30), w.pick(0, 3, 15)];
  const [start, ended] = [now(), w.owe("a select")];
  const earlier = w.pick(() => sleep(ms), () => after(ms).recv());
  earlier().then(() => w.job(cost / step, step)).then(() => reply.trySend(0));
  const { key } = await select({ reply, timeout: after(ms + w.pick(2, 10)) });
  w.check(
    key === "reply" || since(start) - ms >= PATIENCE_MS,
    `a timeout beat an earlier reply after ${since(start) - ms} ms`,
  );
  ended();
}

/** I/O and tasks get their turn. */
function watchTurns(w, turns, slack) {
  const { host, spent } = w;
  let [atTurn, atPoll] = [{ ...spent }, { ...spent }];
  let others = 0;
  // A slice may last as long as the one that a timer pass waited through.
  const most = () => {
    const slice = Math.min(Math.max(4, others / 2), 20) + slack;
    const run = Math.min(Math.max(10, 4 * (others + slice)), PATIENCE_MS);
    return 2 * slice + run + slack;
  };
  // How long the turn has taken, apart from what the library chose to run.
  turns.current = () => spent.host - atTurn.host + 4;
  host.onTurn = () => {
    turns.push(turns.current());
    others = Math.max(others, spent.host - atTurn.host);
    const ms = spent.task - atTurn.task;
    w.check(ms <= most(), `tasks ran for ${ms} ms in one turn`);
    atTurn = { ...spent };
  };
  host.onPoll = () => {
    const ms = spent.task - atPoll.task;
    const alone = spent.host === atPoll.host && spent.timer === atPoll.timer;
    w.check(!alone || ms <= 2 * most(), `I/O waited for ${ms} ms of tasks`);
    atPoll = { ...spent };
  };
}

/** While a task is ready, some task runs in every few turns that take time. */
async function probeTasks(w, step) {
  const { host, spent } = w;
  const { onTurn } = host;
  let [ready, before, stood] = [true, { ...spent }, 0];
  host.onTurn = () => {
    onTurn();
    const took = spent.host - before.host;
    stood = spent.task > before.task ? 0 : stood + (took > 1);
    w.check(!ready || !w.on || stood <= FEW_TURNS, "tasks starved");
    before = { ...spent };
  };
  await w.job(20 / step, step);
  ready = false;
}

async function runLoads(w) {
  const { host } = w;
  w.ends = 400;
  if (host.kind === "browser") {
    Object.assign(host, { resolution: w.pick(1 / 8, 1), clamp: w.pick(0, 4) });
  }
  const step = w.pick(1 / 8, 1 / 4, 1);
  // What a chunk may overrun by, if cheap wake-ups or a coarse clock let it grow.
  const slack = CHUNK * step;
  const startWithin = (ms, load, ...args) => {
    const own = Object.assign(w.fork(), { planned: w.between(0, ms) });
    host.io(own.planned, () => load(own, ...args));
  };
  const names = Object.keys(LOADS).filter(() => w.random() < 0.25);
  for (const name of names) startWithin(150, LOADS[name], step);
  if (w.random() < 0.25) {
    // They begin at once, so that the twin gets the same ones however late it runs.
    const [load, timeout] = [w.pick(0.1, 0.3, 0.7), w.pick(50, 200, 500)];
    w.service({ every: step / load, cost: step, timeout });
    names.push("requests");
  }
  const turns = [];
  watchTurns(w, turns, slack);
  for (let i = 0; i < 12; i++) startWithin(300, probeLateness, turns, slack);
  for (let i = 0; i < 3; i++) startWithin(300, probeOrder, step);
  startWithin(300, probeTasks, step);
  await w.finish(10_000);
  return { names, allowance: mostLate(turns, slack) };
}

/** The library may be worse than plain timers and promises only as the rules say. */
function compareWithTwin(w, twin, allowance) {
  const { came, served, timeout } = w.requests;
  // Loads that work in every turn do more work with the library, which takes more turns.
  const more = (kind) => Math.max(w.spent[kind] - twin.spent[kind], 0);
  const toSpare = timeout - more("host") - more("timer");
  w.check(
    served === came || twin.requests.worstWait > SAFE_PART_OF_TIMEOUT * toSpare,
    `${served} of ${came} requests were served, and the twin had time to spare`,
  );
  const later = Math.max(...w.lateness) - Math.max(...twin.lateness);
  w.check(
    later <= allowance + more("host"),
    `timers were ${later} ms later than the twin's`,
  );
}

/** Runs the world's mix, and gives the names of its loads. */
export async function runMix(w) {
  const { names, allowance } = await runLoads(w);
  if (names.some((name) => /requests|feeds|heavy/.test(name))) {
    const twin = await freshWorld(w.host, plainLibrary(w.host), w.seed);
    await runLoads(twin);
    compareWithTwin(w, twin, allowance);
  }
  return names;
}
