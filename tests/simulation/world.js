// One run on the simulated host: the library, the loads, and an account of time.

import { seededRandom } from "../../examples/random.ts";

export class World {
  faults = [];
  /**
   * The milliseconds spent by the host's callbacks, by timers before their first
   * operation, and by tasks. The library can pace only the last.
   */
  spent = { host: 0, timer: 0, task: 0 };
  #owed = new Set();

  constructor(host, lib, seed = 0) {
    Object.assign(this, { host, lib, random: seededRandom(seed) });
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
    this.#owed.add(debt);
    return () => this.#owed.delete(debt);
  }

  /** `count` operations that do not block, each followed by `ms` of work. */
  async job(count, ms) {
    const c = new this.lib.Chan(1);
    for (let i = 0; i < count && this.on; i++) {
      await (c.trySend(i), c.recv());
      this.work("task", ms);
    }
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

  /** Runs until the process would exit, which must be within `ms` of the end. */
  async finish(ms) {
    const { host } = this;
    const exited = await host.run(this.began + this.ends + ms);
    this.check(exited, "the process did not exit");
    for (const { what } of this.#owed) this.check(false, `${what} never ended`);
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
  const world = new World(host, lib, seed);
  Math.random = world.random;
  return world;
}
