// The rules, written for plainness: lists and linear searches. It predicts a
// program's trace. Where select may choose, it follows the choice that the real
// run made, if that was one of those allowed.

import { CHANS, delayOf, SIGNALS, TIMERS, valueOf } from "./programs.js";

export function predict(program, realOutcomes) {
  const model = new Model(program, realOutcomes);
  program.steps.forEach((step, index) => model.perform(step, index));
  model.advance(0);
  return {
    ...model.trace,
    left: CHANS.flatMap((name) => model.chans[name].buffer),
  };
}

class Model {
  now = 0;
  /** Blocked operations, oldest first: `{ index, arms, signal, priority }`. */
  waits = [];
  aborted = Object.fromEntries(SIGNALS.map((name) => [name, false]));
  timers = {
    timer0: {},
    timer1: { when: 4 },
    ticker: { when: 3, period: 3 },
    func: { when: 6 },
  };
  /** The timers that are pending, each with the moment at which it became so. */
  pending = new Map([["func", 0]]);
  moments = 0;

  constructor({ capacities, pipes, steps }, realOutcomes) {
    this.pipes = pipes;
    this.realOutcomes = realOutcomes;
    this.chans = Object.fromEntries(
      CHANS.map((name, i) => [name, { capacity: capacities[i], buffer: [] }]),
    );
    this.trace = { outcomes: steps.map(() => "nothing"), states: [], ran: [] };
  }

  perform(step, index) {
    const { op, on } = step;
    if (op === "advance") this.advance(step.ms);
    else if (op === "abort") this.abort(step);
    else if (op === "close") this.close(step, index);
    else if (op === "stop") this.move(on, undefined, index);
    else if (op === "reset") this.move(on, delayOf(step), index);
    else if (op !== "microtask") this.communicate(step, index);
    this.updatePending();
    this.trace.states.push({
      timers: this.pending.size,
      lens: CHANS.map((name) => this.chans[name].buffer.length),
    });
  }

  communicate({ op, on, cases, signal, priority }, index) {
    cases ??= [/send/i.test(op) ? { send: on } : { recv: on }];
    const arms = cases.flatMap((c, key) =>
      c
        ? [{ ...c, ...this.route(c.recv), key, value: valueOf(index, key) }]
        : []
    );
    const wait = { index, arms, signal, priority };
    if (this.aborted[signal]) return this.finish(wait, "aborted");
    const arm = this.pick(wait, (arm) => this.isReady(arm));
    if (arm?.send) this.send(wait, arm);
    else if (arm?.recv) this.receive(wait, arm);
    else if (arm) {
      this.finish(wait, { key: arm.key, ok: false, value: undefined });
    } else if (!op.startsWith("try")) this.waits.push(wait);
  }

  /** The channel or timer behind any pipes, and what they do to a value. */
  route(name) {
    if (!(name in this.pipes)) return { recv: name, wrap: (value) => value };
    const { recv, wrap } = this.route(this.pipes[name]);
    return { recv, wrap: (value) => `${name}(${wrap(value)})` };
  }

  pick({ arms, index, priority }, allowed) {
    const candidates = arms.filter(allowed);
    if (priority) return candidates[0];
    const real = this.realOutcomes[index];
    return candidates.find((arm) => arm.key === real.key) ??
      candidates.find((arm) => this.failureOf(arm) === real) ?? candidates[0];
  }

  failureOf({ send, recv }) {
    if (send) return this.chans[send].closed ? "closed" : undefined;
    return this.chans[recv]?.buffer.length === 0
      ? this.chans[recv].error
      : undefined;
  }

  /** The oldest wait that would `send` to, or `recv` from, `name`. */
  partner(side, name) {
    const matches = (arm) => arm[side] === name;
    const wait = this.waits.find((wait) => wait.arms.some(matches));
    return wait && [wait, this.pick(wait, matches)];
  }

  isReady({ send, recv, aborted }) {
    if (aborted) return this.aborted[aborted];
    if (recv in this.timers) {
      return this.timers[recv].when <= this.now && !this.partner("recv", recv);
    }
    const { closed, buffer, capacity } = this.chans[send ?? recv];
    if (send) {
      return closed || buffer.length < capacity || this.partner("recv", send);
    }
    return closed || buffer.length > 0 || this.partner("send", recv);
  }

  send(wait, { send: name, key, value }) {
    if (this.chans[name].closed) return this.finish(wait, "closed");
    this.finish(wait, { key, ok: true, value: undefined });
    this.chans[name].buffer.push(value);
    const receiver = this.partner("recv", name);
    if (receiver) this.deliver(...receiver, this.chans[name].buffer.shift());
  }

  receive(wait, arm) {
    if (arm.recv in this.timers) {
      return this.deliver(wait, arm, this.takeTick(arm.recv));
    }
    const { buffer, closed, error } = this.chans[arm.recv];
    const sender = closed ? undefined : this.partner("send", arm.recv);
    if (sender) this.send(...sender);
    if (buffer.length > 0) this.deliver(wait, arm, buffer.shift());
    else {this.finish(
        wait,
        error ?? { key: arm.key, ok: false, value: undefined },
      );}
  }

  deliver(wait, { key, wrap }, value) {
    this.finish(wait, { key, ok: true, value: wrap(value) });
  }

  finish(wait, outcome) {
    this.waits = this.waits.filter((other) => other !== wait);
    this.trace.outcomes[wait.index] = outcome;
  }

  close({ on, error }, index) {
    if (this.chans[on].closed) return this.finish({ index }, "closed");
    Object.assign(this.chans[on], { closed: true, error });
    for (let found; (found = this.partner("recv", on));) this.receive(...found);
    for (let found; (found = this.partner("send", on));) this.send(...found);
  }

  abort({ on, renew }) {
    this.aborted[on] = !renew;
    for (const wait of this.waits) {
      if (wait.signal === on) this.finish(wait, "aborted");
    }
    for (let found; (found = this.partner("aborted", on));) {
      this.finish(found[0], { key: found[1].key, ok: false, value: undefined });
    }
  }

  move(name, ms, index) {
    const timer = this.timers[name];
    if (name === "ticker") timer.period = ms;
    else this.finish({ index }, timer.when !== undefined);
    timer.when = ms === undefined ? undefined : this.now + ms;
    this.pending.delete(name);
  }

  takeTick(name) {
    const timer = this.timers[name];
    const { when, period } = timer;
    if (period) { while (timer.when <= this.now) timer.when += period; }
    else timer.when = undefined;
    this.pending.delete(name);
    return `t${when}`;
  }

  /** Exactly the running timers that are waited on, and the callback. */
  updatePending() {
    this.moments++;
    for (const name of TIMERS) {
      const wanted = this.timers[name].when !== undefined &&
        (name === "func" || this.partner("recv", name));
      if (!wanted) this.pending.delete(name);
      else if (!this.pending.has(name)) this.pending.set(name, this.moments);
    }
  }

  /** By deadline, then first come. One select may queue on its timers in any order. */
  nextTimer() {
    const wasChosen = (name) => {
      const [wait, arm] = this.partner("recv", name) ?? [];
      return wait ? +(this.realOutcomes[wait.index].key === arm.key) : 0;
    };
    return [...this.pending.keys()].sort((a, b) =>
      this.timers[a].when - this.timers[b].when ||
      this.pending.get(a) - this.pending.get(b) || wasChosen(b) - wasChosen(a)
    )[0];
  }

  advance(ms) {
    const end = this.now + ms;
    for (
      let name;
      (name = this.nextTimer()) && this.timers[name].when <= end;
    ) {
      this.now = Math.max(this.now, this.timers[name].when);
      if (name === "func") this.trace.ran.push((this.takeTick(name), this.now));
      else this.receive(...this.partner("recv", name));
      this.updatePending();
    }
    this.now = end;
  }
}
