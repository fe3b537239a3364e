// A simulated host. Its clock moves only by `work`, by the small cost of a turn,
// and while it is idle. Promises are the real ones.
//
// - node: each turn runs I/O, then the immediates, then the timers.
// - deno: the same, but while it is busy it polls for I/O only in every 61st turn.
// - browser: one queue of tasks, with messages for immediates and no `nextTick`.

import process from "node:process";

export const KINDS = ["node", "deno", "browser"];

const { nextTick: realNextTick } = process;
const afterMicrotasks = (resolve) =>
  queueMicrotask(() => realNextTick(resolve));

/** Times are multiples of this, so that sums are exact however late it is. */
const GRAIN = 1 / 1024;
const TURN_MS = 4 * GRAIN;

/** Puts `event` into a list that is sorted by `at`, after its equals. */
function insert(list, event) {
  let i = list.length;
  while (i > 0 && list[i - 1].at > event.at) i--;
  list.splice(i, 0, event);
}

export class Host {
  now = 0;
  /** The step of the clock that the library reads. */
  resolution = GRAIN;
  /** The least delay of a timer. */
  clamp = 1;
  /** Whether the microtasks are drained between the timers of one turn. */
  drainsEachTimer = true;
  refusesTimers = false;
  /** Counts of turns, and of the timers and turns that were asked for. */
  turns = 0;
  requests = 0;
  /** Are called after each turn, and at each poll for I/O. */
  onTurn = () => {};
  onPoll = () => {};
  #timers = [];
  #io = [];
  #immediates = [];
  #ticks = [];
  #ids = 0;

  constructor(kind) {
    this.kind = kind;
  }

  /** Takes the place of the real host. Import the library after this. */
  install() {
    const read = () => Math.floor(this.now / this.resolution) * this.resolution;
    const { setTimeout, clearTimeout, setImmediate } = this;
    const timers = { setTimeout, clearTimeout, setImmediate };
    const isBrowser = this.kind === "browser";
    const globals = {
      ...timers,
      performance: Object.create({ now: read, timeOrigin: 1.2e12 }),
      Deno: this.kind === "deno"
        ? { version: { deno: "2.9.6" }, unrefTimer() {} }
        : undefined,
      process: isBrowser ? undefined : {
        getBuiltinModule: (name) => name === "timers" ? timers : undefined,
        nextTick: (fn) => void this.#ticks.push(fn),
      },
      MessageChannel: class {
        port1 = {
          addEventListener: (_, listener) => this.listener = listener,
          removeEventListener() {},
          start() {},
          close() {},
        };
        port2 = {
          close() {},
          postMessage: () => setImmediate(() => this.listener()),
        };
      },
    };
    for (const [name, value] of Object.entries(globals)) {
      Object.defineProperty(globalThis, name, { value, configurable: true });
    }
    Date.now = () => 1.2e12 + Math.floor(read());
  }

  work(ms) {
    this.now += Math.round(ms / GRAIN) * GRAIN;
  }

  /** Like a real one, it counts from a whole millisecond, and so may be early. */
  setTimeout = (fn, ms) => {
    if (this.refusesTimers) throw new Error("No timer for now");
    const id = ++this.#ids;
    const timer = {
      fn,
      at: Math.floor(this.now) + Math.max(ms, this.clamp),
      holds: true,
      _idleTimeout: ms,
      ref: () => timer.holds = true,
      unref: () => timer.holds = false,
      valueOf: () => id,
    };
    this.requests++;
    insert(this.#timers, timer);
    return timer;
  };

  clearTimeout = (timer) => {
    timer.fn = undefined;
    this.#timers = this.#timers.filter((other) => other !== timer);
  };

  setImmediate = (fn) => {
    this.requests++;
    this.#immediates.push({ fn });
    return {};
  };

  /** Something arrives from outside in `ms`. */
  io(ms, fn) {
    insert(this.#io, { fn, at: this.now + Math.round(ms / GRAIN) * GRAIN });
  }

  /** Runs until the process would exit, and returns whether it did by `limit`. */
  async run(limit, { untilEmpty = false } = {}) {
    const alive = () =>
      this.#immediates.length + this.#io.length > 0 ||
      this.#timers.some((timer) => timer.holds || untilEmpty);
    await this.#call([{ fn() {} }]);
    for (this.turns = 0; alive(); this.onTurn()) {
      if (this.now > limit) return false;
      this.now += TURN_MS;
      const next = Math.min(
        this.#timers[0]?.at ?? Infinity,
        this.#io[0]?.at ?? Infinity,
      );
      const isIdle = this.#immediates.length === 0 &&
        !(this.#timers[0]?.at <= this.now);
      if (isIdle) this.now = Math.max(this.now, next);
      const polls = ++this.turns % 61 === 0 || isIdle || this.kind !== "deno";
      if (polls) this.onPoll();
      const io = polls ? this.#due(this.#io) : [];
      if (this.kind === "browser") {
        const queued = this.#immediates.splice(0);
        await this.#call([...queued, ...io, ...this.#due(this.#timers)]);
        continue;
      }
      if (io.length > 0) await this.#call(io);
      await this.#call(this.#immediates.splice(0));
      if (this.#timers[0]?.at <= this.now) {
        const due = this.#due(this.#timers);
        const fn = () => due.forEach((timer) => timer.fn?.());
        await this.#call(this.drainsEachTimer ? due : [{ fn }]);
      }
    }
    return true;
  }

  #due(list) {
    let count = 0;
    while (list[count]?.at <= this.now) count++;
    return list.splice(0, count);
  }

  async #call(events) {
    for (const event of events) {
      event.fn?.();
      do {
        for (const tick of this.#ticks.splice(0)) tick();
        await new Promise(afterMicrotasks);
      } while (this.#ticks.length > 0);
    }
  }
}
