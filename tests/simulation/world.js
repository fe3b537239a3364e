// One run on the simulated host: the library, the loads, and an account of time.

import { seededRandom } from "../../examples/random.ts";

/** Ways to call `job` in every `period`, until it returns false. */
export const PERIODIC_JOBS = {
  async "a ticker in for await"({ tick }, period, job) {
    for await (const _ of tick(period)) if (!job()) break;
  },
  async "a ticker in a select"({ Chan, select, tick }, period, job) {
    const cases = { stop: new Chan(), tick: tick(period) };
    do await select(cases); while (job());
  },
  "a callback that resets itself"({ afterFunc }, period, job) {
    const timer = afterFunc(period, () => {
      timer.reset(period);
      if (!job()) timer.stop();
    });
  },
};

export class World {
  faults = [];
  /**
   * The milliseconds spent by the host's callbacks, by timers before their first
   * operation, and by tasks. The library can pace only the last.
   * `free` is the part of `task` that goes on the first steps of loops that timers start.
   * `reader` is the work of a broadcast's readers that the rules allow to catch up.
   */
  spent = { host: 0, timer: 0, task: 0, free: 0, reader: 0 };
  /** Of the requests: how many came and were served, and their worst wait. */
  requests = { came: 0, served: 0, worstWait: 0, timeout: Infinity };
  /** For each probe, how late it was, apart from what other timers computed. */
  lateness = [];
  owed = new Set();
  /** The most work that was done between two polls for I/O. */
  ioWait = 0;
  /**
   * The ticks that were read, the replies that beat their timeout, and the values
   * that readers lost to a `LagError` or skipped.
   */
  counts = { ticks: 0, replies: 0, lost: 0, skipped: 0 };

  constructor(host, lib, seed = 0) {
    Object.assign(this, { host, lib, seed, random: seededRandom(seed) });
    this.began = host.now;
    this.ends = Infinity;
  }

  get time() {
    return this.host.now - this.began;
  }

  /** Whether the loads go on. */
  get on() {
    return this.time < this.ends;
  }

  /** A view of this world whose draws do not depend on when the others draw. */
  fork() {
    const random = seededRandom(Math.floor(this.random() * 2 ** 31));
    return Object.assign(Object.create(this), { random });
  }

  between(low, high) {
    return low + this.random() * (high - low);
  }

  pick(...values) {
    return values[Math.floor(this.random() * values.length)];
  }

  work(kind, ms) {
    const before = this.host.now;
    this.host.work(ms);
    this.spent[kind] += this.host.now - before;
  }

  check(condition, fault) {
    if (!condition && this.faults.length < 5) this.faults.push(fault);
  }

  /** The result must be called before the process exits. */
  owe(what) {
    const debt = { what };
    this.owed.add(debt);
    return () => this.owed.delete(debt);
  }

  /** `count` operations that do not block, each followed by `ms` of work. */
  async job(count, ms) {
    const [c, quiet] = [new this.lib.Chan(1), this.quiet?.()];
    for (let i = 0; i < count && this.on; i++) {
      await (c.trySend(i), quiet ? this.lib.select([c, ...quiet]) : c.recv());
      this.work("task", ms);
    }
  }

  /**
   * From now on each `job` also selects on broadcasts that never publish, through
   * its "own" subscriptions or "shared" ones.
   */
  jobsAlsoSelectQuiet(how, topics = 1) {
    const all = Array.from(
      { length: topics },
      () => new this.lib.Broadcast(16),
    );
    const subscribe = () => all.map((news) => news.subscribe());
    const shared = subscribe();
    this.quiet = how === "own" ? subscribe : () => shared;
  }

  /** Two tasks that pass values until the end, and never block for long. */
  pipeline(ms, step = () => {}) {
    const c = new this.lib.Chan();
    (async () => {
      while (this.on) await c.send(0);
      c.close();
    })();
    (async () => {
      for await (const _ of c) step(this.work("task", ms));
    })();
  }

  /** A callback that takes `ms` in each turn. */
  slowTurns(ms, also = () => {}) {
    const turn = () => {
      this.work("host", ms);
      also();
      if (this.on) this.host.setImmediate(turn);
    };
    this.host.setImmediate(turn);
  }

  /** Connections that each send a request as soon as the last is answered. */
  server(connections, ms) {
    const serve = () => {
      this.work("host", ms);
      if (this.on) this.host.io(0, serve);
    };
    for (let i = 0; i < connections; i++) this.host.io(0, serve);
  }

  /** In each turn the host sends `count` values, which a task reads. */
  feed(count, ms) {
    const c = new this.lib.Chan(Infinity);
    (async () => {
      for await (const _ of c) if (this.on) this.work("task", ms);
    })();
    this.slowTurns(0.01, () => {
      for (let i = 0; i < count; i++) c.trySend(i);
      if (!this.on) c.close();
    });
  }

  /**
   * Tasks that compute at each tick, and together need `load` processors. They tick
   * at once, unless they are `spread` over the period.
   */
  tickers(count, period, load, spread = false) {
    Array.from({ length: count }, async (_, i) => {
      if (spread) await this.lib.sleep(period * i / count);
      for await (const _ of this.lib.tick(period)) {
        if (!this.on) break;
        this.counts.ticks++;
        this.work("timer", load * period / count);
      }
    });
  }

  /**
   * One job that computes for `ms` in every `period`. `how` is one of
   * `PERIODIC_JOBS`.
   */
  heavyTimer(how, period, ms) {
    return PERIODIC_JOBS[how](this.lib, period, () => {
      if (this.on) this.counts.ticks++, this.work("timer", ms);
      return this.on;
    });
  }

  /**
   * Requests come as I/O. `serve` gets the time at which each arrived, and a function
   * to call at its end with whether it was served.
   */
  #onRequests(every, timeout, serve) {
    const { host, requests } = this;
    requests.timeout = timeout;
    for (let ms = 0; this.time + ms < this.ends; ms += every) {
      const [arrived, ended] = [host.now + ms, this.owe("a request")];
      const end = (wasServed) => {
        if (wasServed) requests.served++;
        requests.worstWait = Math.max(requests.worstWait, host.now - arrived);
        ended();
      };
      requests.came++;
      host.io(ms, () => serve(arrived, end));
    }
  }

  /** Each request is a task of `steps` operations. */
  tasksOnRequest({ every, steps, cost, timeout }) {
    this.#onRequests(every, timeout, async (arrived, end) => {
      const c = new this.lib.Chan(1);
      for (let i = 0; i < steps; i++) {
        await (c.trySend(i), c.recv());
        this.work("task", cost / steps);
      }
      end(this.host.now - arrived <= timeout);
    });
  }

  /** Each request goes through a channel to a worker, and has a timeout. */
  service({ every, cost, timeout }) {
    const { after, Chan, select } = this.lib;
    const queue = new Chan(Infinity);
    (async () => {
      for await (const reply of queue) {
        this.work("task", cost);
        reply.trySend(0);
      }
    })();
    this.#onRequests(every, timeout, async (_, end) => {
      const reply = new Chan(1);
      queue.trySend(reply);
      const { key } = await select({ reply, timeout: after(timeout) });
      end(key === "reply");
    });
  }

  /** Runs until the process would exit, which must be within `ms` of the end. */
  async finish(ms) {
    const { host } = this;
    const exited = await host.run(this.began + this.ends + ms);
    this.check(exited, "the process did not exit");
    for (const { what } of this.owed) this.check(false, `${what} never ended`);
    this.over = true;
    host.onTurn = host.onPoll = () => {};
    if (!await host.run(host.now + 60_000, { untilEmpty: true })) {
      throw new Error(`It never came to rest: ${this.faults}`);
    }
  }
}

/** A new world, with the scheduler as it is after any other. */
export async function freshWorld(host, lib, seed) {
  Object.assign(host, {
    resolution: 1 / 1024,
    clamp: 1,
    drainsEachTimer: true,
  });
  const warmUp = new World(host, lib);
  // Each lane remembers how dear its last wake-ups were.
  warmUp.job(200, 0).then(() => lib.sleep(1)).then(() => warmUp.job(200, 0));
  await warmUp.finish(0);
  host.now = Math.ceil(host.now) + 1000;
  Math.random = seededRandom(seed ?? 0);
  return new World(host, lib, seed);
}
