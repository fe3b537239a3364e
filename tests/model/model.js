// The rules, written for plainness: lists and linear searches. It predicts a
// program's trace. Where select may choose, it follows the choice that the real
// run made, if that was one of those allowed.

import {
  BURST,
  CHANS,
  delayOf,
  EVERY,
  LINGER,
  MAX,
  SIGNALS,
  SIZES,
  TIMERS,
  valueOf,
} from "./programs.js";

export function predict(program, real) {
  const model = new Model(program, real);
  program.steps.forEach((step, index) => model.perform(step, index));
  model.advance(0);
  return {
    ...model.trace,
    left: [
      ...CHANS.flatMap((name) => model.chans[name].buffer),
      ...model.taken,
    ],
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
    ticker: { period: 3 },
    func: { when: 6 },
    limiter: {},
    linger: {},
  };
  /** The timers that are pending, each with the moment at which it became so. */
  pending = new Map([["func", 0]]);
  moments = 0;
  /** The limiter had `tokens` at the time `counted`. */
  bucket = { every: EVERY, burst: BURST, tokens: BURST, counted: 0 };
  /** What the lingering batches hold, and the waits on them. */
  taken = [];
  lingerers = [];

  constructor(
    { capacities, pipes, merged, initialDelay, batched, lingering, steps },
    real,
  ) {
    Object.assign(this, { pipes, merged: [...merged], batched, lingering });
    this.timers.ticker.when = Math.max(initialDelay ?? 3, 0);
    this.realOutcomes = real.outcomes;
    this.realStates = real.states;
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
    else if (op === "reset") this.move(on, delayOf(step), index, step);
    else if (op === "rate") this.changeRate(step);
    else if (op === "microtask") this.serveLimiter();
    else this.communicate(step, index);
    this.serveLingerers();
    this.updatePending();
    this.trace.states.push({
      timers: this.pending.size,
      remaining: TIMERS.map((name) => {
        const { when } = this.timers[name];
        return `t${when && Math.max(when - this.now, 0)}`;
      }),
      mergeFailed: !!this.mergeError,
      lens: CHANS.map((name) => this.chans[name].buffer.length),
    });
  }

  communicate({ op, on, cases, signal, priority, settled }, index) {
    cases ??= [/send/i.test(op) ? { send: on } : { recv: on }];
    const arms = cases.flatMap((c, key) =>
      c
        ? this.routes(c.recv).map((route) => ({
          ...c,
          ...route,
          key,
          value: valueOf(index, key),
        }))
        : []
    );
    const wait = { index, arms, signal, priority, settled };
    if (this.aborted[signal]) return this.finish(wait, "aborted");
    if (arms[0]?.recv === "lingering") return this.linger(wait, op);
    const arm = this.pick(
      wait,
      (arm) => this.isReady(arm) && this.isMergesChoice(arm),
    );
    if (arm?.send) this.send(wait, arm);
    else if (arm?.recv) {
      // A merge turns to its other sources next.
      if (arm.merged) {
        this.merged = [
          ...this.merged.filter((name) => name !== arm.recv),
          arm.recv,
        ];
      }
      this.receive(wait, arm);
    } else if (arm) {
      this.end(wait, arm.key, this.failureOf(arm));
    } else if (!op.startsWith("try")) this.waits.push(wait);
  }

  /** The channels and timers behind a derived one, and what it does to a value. */
  routes(name) {
    const wrap = (value) => value;
    if (name === "merged") {
      if (this.mergeError || this.merged.length === 0) {
        return [{ recv: undefined, over: true }];
      }
      return this.merged.map((recv) => ({ recv, wrap, merged: true }));
    }
    if (name === "batched") {
      return [{
        recv: this.batched,
        wrap: (first) => `[${this.fill([first], this.batched)}]`,
      }];
    }
    if (name in SIZES) return [{ recv: "limiter", n: SIZES[name], wrap }];
    if (!(name in this.pipes)) return [{ recv: name, wrap }];
    return this.routes(this.pipes[name]).map((route) => ({
      ...route,
      wrap: (value) => `${name}(${route.wrap(value)})`,
    }));
  }

  /** Closed without an error, and empty. */
  isSpent(name) {
    const { closed, error, buffer } = this.chans[name] ?? {};
    return closed && !error && buffer.length === 0;
  }

  /** A merge takes its first source that has a value or an error, or ends with the last. */
  isMergesChoice({ merged, recv }) {
    if (!merged) return true;
    const open = this.merged.filter((name) => !this.isSpent(name));
    return open.length === 0 ||
      open.find((recv) => this.isReady({ recv })) === recv;
  }

  /** Adds to a batch what the channel has ready. */
  fill(batch, name) {
    const { buffer } = this.chans[name];
    while (batch.length < MAX) {
      const sender = this.partner("send", name);
      if (sender && !this.chans[name].closed) {
        this.finish(sender[0], {
          key: sender[1].key,
          ok: true,
          value: undefined,
        });
        buffer.push(sender[1].value);
      }
      if (buffer.length === 0) break;
      batch.push(buffer.shift());
    }
    return batch;
  }

  linger(wait, op) {
    if (this.gather()) return this.handOut(wait);
    if (this.aborted[wait.arms[1]?.aborted]) {
      return this.finish(wait, { key: 1, ok: false, value: undefined });
    }
    if (op === "tryRecv") return;
    this.waits.push(wait);
    this.lingerers.push(wait);
  }

  /** Takes what is ready for the lingering batch, and tells whether that is. */
  gather() {
    const { linger } = this.timers;
    this.fill(this.taken, this.lingering);
    if (this.taken.length > 0) linger.when ??= this.now + LINGER;
    return this.taken.length === MAX || this.chans[this.lingering].closed ||
      linger.rang || linger.when <= this.now && !this.pending.has("linger");
  }

  handOut(wait) {
    this.finish(
      wait,
      this.taken.length > 0
        ? { key: 0, ok: true, value: `[${this.taken.splice(0)}]` }
        : this.chans[this.lingering].error ??
          { key: 0, ok: false, value: undefined },
    );
    this.timers.linger = {};
    this.pending.delete("linger");
  }

  /** Lingering batches wait on their channel, as one receiver, while they are waited on. */
  serveLingerers() {
    const first = () =>
      this.lingerers.find((wait) => this.waits.includes(wait));
    if (!this.waits.includes(this.collector)) this.collector = undefined;
    while (first() && this.gather()) this.handOut(first());
    if (!first()) {
      this.waits = this.waits.filter((wait) => wait !== this.collector);
      this.collector = undefined;
    } else if (!this.collector) {
      const wrap = (value) => this.taken.push(value);
      this.waits.push(
        this.collector = {
          arms: [{ recv: this.lingering, wrap }],
          priority: true,
        },
      );
    }
  }

  pick({ arms, index, priority }, allowed) {
    const candidates = arms.filter(allowed);
    if (priority) return candidates[0];
    const real = this.realOutcomes[index];
    // An error does not say which case met it, but a merge shows if it did.
    const failing = candidates.filter((arm) => this.failureOf(arm) === real);
    const { mergeFailed } = this.realStates[this.trace.states.length] ?? {};
    return candidates.find((arm) => arm.key === real.key) ??
      failing.find((arm) => !!arm.merged === mergeFailed) ?? failing[0] ??
      candidates[0];
  }

  failureOf({ send, recv, over, n }) {
    if (over) return this.mergeError;
    if (n > this.bucket.burst) return "too many";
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

  isReady({ send, recv, aborted, over, n }) {
    if (over || n > this.bucket.burst) return true;
    if (recv === "limiter") {
      return this.tokens() >= n && !this.partner("recv", recv);
    }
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
    if (this.chans[name].closed) return this.end(wait, key, "closed");
    this.finish(wait, { key, ok: true, value: undefined });
    this.chans[name].buffer.push(value);
    const receiver = this.partner("recv", name);
    if (receiver) this.deliver(...receiver, this.chans[name].buffer.shift());
  }

  receive(wait, arm) {
    if (arm.recv === "limiter") {
      const error = this.failureOf(arm);
      if (error) return this.end(wait, arm.key, error);
      this.count(arm.n);
      return this.deliver(wait, arm, `t${this.now}`);
    }
    if (arm.recv in this.timers) {
      return this.deliver(wait, arm, this.takeTick(arm.recv));
    }
    const { buffer, closed, error } = this.chans[arm.recv];
    const sender = closed ? undefined : this.partner("send", arm.recv);
    if (sender) this.send(...sender);
    if (buffer.length === 0 && arm.merged) this.mergeError ??= error;
    if (buffer.length > 0) this.deliver(wait, arm, buffer.shift());
    else this.end(wait, arm.key, error);
  }

  deliver(wait, { key, wrap }, value) {
    // The wait is over before a batch takes more.
    this.finish(wait);
    this.finish(wait, { key, ok: true, value: wrap(value) });
  }

  /** The case `key` has met the end of its channel, perhaps with an error. */
  end(wait, key, error) {
    const closed = { key, ok: false, value: undefined };
    if (error && wait.settled) this.finish(wait, { ...closed, failed: error });
    else this.finish(wait, error ?? closed);
  }

  finish(wait, outcome) {
    if (wait.settled && typeof outcome === "object") outcome.failed ??= false;
    this.waits = this.waits.filter((other) => other !== wait);
    if ("index" in wait) this.trace.outcomes[wait.index] = outcome;
  }

  close({ on, error }, index) {
    if (this.chans[on].closed) return this.finish({ index }, "closed");
    Object.assign(this.chans[on], { closed: true, error });
    for (let found; (found = this.partner("recv", on));) {
      const [wait, arm] = found;
      // A merge's waits outlive the close of any source but the last.
      if (
        arm.merged && !error && !this.merged.every((name) => this.isSpent(name))
      ) {
        wait.arms = wait.arms.filter((other) => other !== arm);
      } else this.receive(wait, arm);
    }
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

  move(name, ms, index, { initialDelay } = {}) {
    const timer = this.timers[name];
    if (name === "ticker") {
      timer.period = ms;
      if (initialDelay !== undefined) ms = Math.max(initialDelay, 0);
    } else this.finish({ index }, timer.when !== undefined);
    timer.when = ms === undefined ? undefined : this.now + ms;
    this.pending.delete(name);
  }

  tokens() {
    const { tokens, counted, every, burst } = this.bucket;
    return Math.min(tokens + (this.now - counted) / every, burst);
  }

  count(taken) {
    Object.assign(this.bucket, {
      tokens: this.tokens() - taken,
      counted: this.now,
    });
  }

  changeRate({ every, burst = this.bucket.burst }) {
    this.count(0);
    Object.assign(this.bucket, { every, burst });
    for (const wait of this.waits) {
      const arm = wait.arms.find(({ n }) => n > burst);
      if (arm) this.receive(wait, arm);
    }
    this.serveLimiter();
    this.pending.delete("limiter");
  }

  serveLimiter() {
    for (let first; (first = this.partner("recv", "limiter"));) {
      if (this.tokens() < first[1].n) return;
      this.receive(...first);
    }
  }

  /** Its timer is for its first waiter. Returns whether that is a new one. */
  timeLimiter() {
    const [wait, arm] = this.partner("recv", "limiter") ?? [];
    const { tokens, counted, every } = this.bucket;
    const isNew = wait !== this.timers.limiter.wait;
    const when = wait && counted + Math.max(arm.n - tokens, 0) * every;
    this.timers.limiter = { wait, when };
    if (isNew) this.pending.delete("limiter");
    return isNew;
  }

  takeTick(name) {
    const timer = this.timers[name];
    const { when, period } = timer;
    this.pending.delete(name);
    if (period) { while (timer.when <= this.now) timer.when += period; }
    else timer.when = undefined;
    return `t${when}`;
  }

  /** Exactly the running timers that are waited on, and the callback. */
  updatePending() {
    this.moments++;
    this.timeLimiter();
    for (const name of [...TIMERS, "limiter", "linger"]) {
      const wanted = this.timers[name].when !== undefined &&
        (name === "func" || name === "linger" && this.collector ||
          this.partner("recv", name));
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
    this.serveLimiter();
    this.serveLingerers();
    this.updatePending();
    for (
      let name;
      (name = this.nextTimer()) && this.timers[name].when <= end;
    ) {
      this.now = Math.max(this.now, this.timers[name].when);
      if (name === "func") {
        this.trace.ran.push((this.takeTick(name), `t${this.now}`));
      } else if (name === "limiter") this.serveLimiter();
      else if (name === "linger") this.timers.linger.rang = true;
      else this.receive(...this.partner("recv", name));
      // The next in line need not wait for the limiter's timer.
      if (this.timeLimiter()) this.serveLimiter();
      this.serveLingerers();
      this.updatePending();
    }
    this.now = end;
  }
}
