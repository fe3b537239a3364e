// Runs a program on the real library, and records all that can be observed.

import * as lib from "../../mod.ts";
import { settle, timerCount, virtualTime } from "../../testing.ts";
import {
  BURST,
  CHANS,
  delayOf,
  EVERY,
  LINGER,
  MAX,
  SIGNALS,
  valueOf,
} from "./programs.js";

export function execute(
  { capacities, pipes, merged, batched, lingering, steps },
) {
  return virtualTime(async () => {
    const start = lib.now();
    const trace = {
      outcomes: steps.map(() => "nothing"),
      states: [],
      ran: [],
      left: [],
    };
    const things = {
      timer0: new lib.Timer(),
      timer1: new lib.Timer(4),
      ticker: new lib.Ticker(3),
      limiter: lib.limiter(EVERY, { burst: BURST }),
      func: lib.afterFunc(6, () => trace.ran.push(lib.since(start))),
    };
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
    things.lingering = lib.batches(things[lingering], MAX, { linger: LINGER });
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
    const options = ({ signal, priority }) => ({
      signal: things[signal]?.signal,
      priority,
    });
    const sent = { ok: true };

    const operations = {
      send: (s, i) =>
        things[s.on].send(valueOf(i), options(s)).then(() => sent),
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
      reset: (s) => things[s.on].reset(delayOf(s)),
    };

    for (const [index, step] of steps.entries()) {
      const record = (result) => {
        if (result === undefined) return;
        trace.outcomes[index] = typeof result === "object"
          ? { key: result.key ?? 0, ok: result.ok, value: spell(result.value) }
          : result;
      };
      const recordError = (error) =>
        record(error instanceof lib.ChanClosedError ? "closed" : `${error}`);
      if (step.op === "microtask") {
        await null;
      } else if (step.op === "advance") {
        if (step.ms > 0) await lib.sleep(step.ms);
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
    return result;
  });
}
