// Plays one recorded scenario through the public API, on any host. `lib` holds
// the exports of the main module and of the testing module.

/** Throws at the first step whose effects differ from Go's. */
export function play(lib, steps) {
  return lib.virtualTime(async () => {
    const world = new World(lib);
    for (const [index, step] of steps.entries()) {
      await world.perform(step, index);
      await lib.settle();
      const [actual, expected] = [world.takeEffects(), step].map(spell);
      if (actual !== expected) {
        throw new Error(
          `Step ${index} of ${
            JSON.stringify(steps)
          }\ngave ${actual}\nGo:  ${expected}`,
        );
      }
    }
  });
}

export function parseLines(text) {
  return text.trim().split("\n").map((line) => JSON.parse(line));
}

function spell({ done = {}, ran = {} }) {
  return JSON.stringify([done, ran].map((map) => Object.entries(map).sort()));
}

const BLOCKING = ["send", "recv", "select"];

class World {
  things = {};
  aborts = {};
  effects = { done: {}, ran: {} };

  constructor(lib) {
    this.lib = lib;
    this.start = lib.now();
  }

  takeEffects() {
    const { effects } = this;
    this.effects = { done: {}, ran: {} };
    return effects;
  }

  async perform(step, index) {
    const record = (outcome) => {
      if (outcome === undefined) return;
      this.effects.done[index] = `${outcome} @${this.lib.since(this.start)}`;
    };
    const recordError = (error) => {
      if (error instanceof this.lib.ChanClosedError) record("panic");
      else record(error === "aborted" ? error : `error ${error}`);
    };
    if (step.op === "sleep") {
      await this.lib.sleep(step.n);
    } else if (BLOCKING.includes(step.op)) {
      const { signal } = this.aborts[index] = new AbortController();
      this.block(step, { signal }).then(record, recordError);
    } else {
      try {
        record(this.apply(step));
      } catch (error) {
        recordError(error);
      }
    }
  }

  async block({ op, on, n, cases }, options) {
    if (op === "send") return await this.chan(on).send(n, options) ?? "sent";
    if (op === "recv") {
      return this.received(on, await this.chan(on).recv(options));
    }
    return this.selected(
      cases,
      await this.lib.select(this.cases(cases), options),
    );
  }

  apply({ op, on, n, cases }) {
    const { lib, things } = this;
    const ran = () => (this.effects.ran[on] ??= []).push(lib.since(this.start));
    return ({
      chan: () => void (things[on] = new lib.Chan(n)),
      timer: () => void (things[on] = new lib.Timer(n)),
      ticker: () => void (things[on] = new lib.Ticker(n)),
      afterFunc: () => void (things[on] = lib.afterFunc(n, ran)),
      stop: () => things[on].stop(),
      reset: () => things[on].reset(n),
      close: () => things[on].close(),
      len: () => `${this.chan(on).len}/${this.chan(on).cap}`,
      abort: () => this.aborts[n].abort("aborted"),
      trySend: () => things[on].trySend(n) ? "sent" : "none",
      tryRecv: () => this.received(on, this.chan(on).tryRecv()),
      trySelect: () => this.selected(cases, lib.trySelect(this.cases(cases))),
    })[op]();
  }

  chan(name) {
    return this.things[name].c ?? this.things[name];
  }

  cases(cases) {
    return cases.map((c) =>
      c &&
      ("send" in c
        ? this.lib.sendCase(this.chan(c.on), c.send)
        : this.chan(c.on))
    );
  }

  received(name, result) {
    if (!result) return "none";
    if (!result.ok) return "closed";
    return `got ${result.value - (this.things[name].c ? this.start : 0)}`;
  }

  selected(cases, result) {
    if (!result) return "none";
    const chosen = cases[result.key];
    const outcome = "send" in chosen && result.ok
      ? "sent"
      : this.received(chosen.on, result);
    return `case ${result.key} ${outcome}`;
  }
}
