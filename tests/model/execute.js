// Runs a program on the real library, and records all that can be observed.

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

/**
 * @param lib The library, with its functions for tests.
 * @param scale Turns a program's delay for some kind of thing into milliseconds.
 */
export async function execute(
  lib,
  { capacities, pipes, merged, initialDelay, batched, lingering, steps },
  scale = (_kind, ms) => ms,
) {
  const { settle, timerCount } = lib;
  const start = lib.now();
  const trace = {
    outcomes: steps.map(() => "nothing"),
    states: [],
    ran: [],
    left: [],
  };
  const startingIn = (ms) => ({ initialDelay: ms && scale("ticker", ms) });
  const things = {
    timer0: new lib.Timer(),
    timer1: new lib.Timer(scale("timer1", 4)),
    ticker: new lib.Ticker(scale("ticker", 3), startingIn(initialDelay)),
    limiter: lib.limiter(scale("limiter", EVERY), { burst: BURST }),
    func: lib.afterFunc(
      scale("func", 6),
      () => trace.ran.push(`t${lib.since(start)}`),
    ),
  };
  for (const [name, n] of Object.entries(SIZES)) {
    things[name] ??= things.limiter.tokens(n);
  }
  CHANS.forEach((name, i) => things[name] = new lib.Chan(capacities[i]));
  for (const name of SIGNALS) things[name] = new AbortController();

  const source = (name) => things[name].c ?? things[name];
  const spell = (value) =>
    typeof value === "number"
      ? `t${value - start}`
      : Array.isArray(value)
      ? `[${value}]`
      : value;
  things.merged = lib.merge(merged.map(source));
  things.batched = lib.batches(things[batched], MAX);
  things.lingering = lib.batches(things[lingering], MAX, {
    linger: scale("linger", LINGER),
  });
  for (const [name, from] of Object.entries(pipes)) {
    things[name] = lib.weakPipe(
      source(from),
      (value) => `${name}(${spell(value)})`,
    );
  }
  const cases = (step, index) =>
    step.cases.map((c, key) =>
      c &&
      (c.recv
        ? source(c.recv)
        : c.send
        ? lib.sendCase(things[c.send], valueOf(index, key))
        : things[c.aborted].signal)
    );
  const options = ({ signal, priority, settled }) => ({
    signal: things[signal]?.signal,
    priority,
    settled,
  });
  const sent = { ok: true };

  const operations = {
    send: (s, i) => things[s.on].send(valueOf(i), options(s)).then(() => sent),
    recv: (s) => source(s.on).recv(options(s)),
    select: (s, i) => lib.select(cases(s, i), options(s)),
    trySend: (s, i) => things[s.on].trySend(valueOf(i)) ? sent : undefined,
    tryRecv: (s) => source(s.on).tryRecv(),
    trySelect: (s, i) => lib.trySelect(cases(s, i), options(s)),
    abort(s) {
      things[s.on].abort("aborted");
      if (s.renew) things[s.on] = new AbortController();
    },
    close: (s) => things[s.on].close(s.error),
    stop: (s) => things[s.on].stop(),
    reset: (s) =>
      things[s.on].reset(scale(s.on, delayOf(s)), startingIn(s.initialDelay)),
    rate: (s) => things.limiter.reset(scale("limiter", s.every), s),
  };

  for (const [index, step] of steps.entries()) {
    const record = (result) => {
      if (result === undefined) return;
      trace.outcomes[index] = typeof result === "object"
        ? { key: result.key ?? 0, ok: result.ok, value: spell(result.value) }
        : result;
      if (result.failed !== undefined) {
        trace.outcomes[index].failed = result.failed && nameOf(result.error);
      }
    };
    const recordError = (error) => record(nameOf(error));
    if (step.op === "microtask") {
      await null;
    } else if (step.op === "advance") {
      if (step.ms > 0) await lib.sleep(scale("advance", step.ms));
      await settle();
    } else {
      try {
        const result = operations[step.op](step, index);
        if (result instanceof Promise) result.then(record, recordError);
        else record(result);
      } catch (error) {
        recordError(error);
      }
    }
    trace.states.push({
      timers: timerCount(),
      remaining: TIMERS.map((name) => `t${things[name].remaining}`),
      mergeFailed: `${things.merged}`.includes("error"),
      lens: CHANS.map((name) => things[name].len),
    });
  }
  await settle();
  // Taking what is buffered lets blocked senders go on, so copy the rest first.
  const result = structuredClone(trace);
  const taken = Number(/\d+/.exec(things.lingering));
  for (const name of CHANS) {
    for (let n = things[name].len; n > 0; n--) {
      result.left.push(things[name].tryRecv().value);
    }
  }
  if (taken) {
    result.left.push(...things.lingering.tryRecv().value.slice(0, taken));
  }
  for (const name of TIMERS) things[name].stop();
  return result;
}

function nameOf(error) {
  if (error.name === "RangeError") return "too many";
  return error.name === "ChanClosedError" ? "closed" : `${error}`;
}
