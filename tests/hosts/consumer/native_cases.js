// What a React Native app does with the library. Each case `gives` that text.

const HOUR = 3_600_000;

/** The name of the error that `promise` rejects with. */
const nameOf = (promise) =>
  promise.then(
    () => "no error",
    (error) => error instanceof Error ? error.name : `${error}`,
  );

async function collect(iterable) {
  const values = [];
  for await (const value of iterable) values.push(value);
  return values;
}

async function* count() {
  yield 1;
  yield 2;
}

/** Rejects as React Native's `fetch` does: with its own error, and no cause. */
const fetchUntil = (signal) =>
  new Promise((_, reject) =>
    signal.addEventListener(
      "abort",
      () => reject(Object.assign(new Error("Aborted"), { name: "AbortError" })),
    )
  );

export const NATIVE_CASES = {
  "iterates over a subscription": {
    gives: "1,2",
    run({ Broadcast }) {
      const news = new Broadcast(2);
      const reading = collect(news.subscribe());
      for (const value of [1, 2]) news.publish(value);
      news.close();
      return reading;
    },
  },
  "has one copy for import and require": {
    gives: "true",
    run: ({ Chan }, required) => required.core.Chan === Chan,
  },
  "lacks what a phone lacks": {
    gives: "undefined,undefined,false",
    run() {
      const controller = new AbortController();
      controller.abort("why");
      return [
        typeof DOMException,
        typeof Symbol.asyncIterator,
        "reason" in controller.signal,
      ];
    },
  },
  "runs for await over a channel, a range and a derived channel": {
    gives: "1,2 1,2 1,2",
    async run({ Chan, merge, range }) {
      const seen = [];
      for (const view of [(c) => c, range, (c) => merge([c])]) {
        const c = new Chan();
        c.send(1).then(() => c.send(2)).then(() => c.close());
        seen.push(await collect(view(c)));
      }
      return seen.join(" ");
    },
  },
  "makes a channel of an array, an async generator and a channel": {
    gives: "1,2 1,2 1,2",
    async run({ fromIterable }) {
      const seen = [];
      for (const source of [[1, 2], count(), fromIterable([1, 2])]) {
        seen.push(await collect(fromIterable(source)));
      }
      return seen.join(" ");
    },
  },
  "selects a value, a send, a timeout and a signal": {
    gives: "send,c,timeout,stop",
    async run({ after, Chan, select, sendCase }) {
      const [c, controller] = [new Chan(1), new AbortController()];
      const stopped = select({ never: new Chan(), stop: controller.signal });
      const results = [
        await select({ send: sendCase(c, 1), timeout: after(HOUR) }),
        await select({ c, timeout: after(HOUR) }),
        await select({ c, timeout: after(5) }),
      ];
      controller.abort();
      return [...results, await stopped].map((r) => r.key);
    },
  },
  "fires timers in order, and never early": {
    gives: "callback,timer,sleep,3 ticks,true",
    async run({ afterFunc, now, since, sleep, Ticker, Timer }) {
      const [log, start] = [[], now()];
      afterFunc(5, () => log.push("callback"));
      new Timer(10).c.recv().then(() => log.push("timer"));
      await sleep(15).then(() => log.push("sleep"));
      let ticks = 0;
      for await (const _ of new Ticker(5).c) if (++ticks === 3) break;
      return [...log, `${ticks} ticks`, since(start) >= 30];
    },
  },
  "lets a host timer through a busy loop": {
    gives: "true",
    async run({ Chan }) {
      const c = new Chan(1);
      let fired = false;
      setTimeout(() => fired = true, 5);
      for (let i = 0; i < 1e6 && !fired; i++) await (c.trySend(i), c.recv());
      return fired;
    },
  },
  "disposes under the key that compilers use": {
    gives: "true,false",
    run({ Chan }) {
      const c = new Chan();
      c[Symbol.for("Symbol.dispose")]();
      return [c.closed, "undefined" in c];
    },
  },
  "times out with a TimeoutError": {
    gives: "TimeoutError,TimeoutError,TimeoutError",
    run: ({ Chan, sleep, withTimeout }) =>
      Promise.all([
        withTimeout(5, (signal) => new Chan().recv({ signal })),
        withTimeout(0, (signal) => sleep(HOUR, { signal })),
        withTimeout(5, (signal) =>
          withTimeout(HOUR, (signal) =>
            sleep(HOUR, { signal }), { signal })),
      ].map(nameOf)),
  },
  "rejects aborted waits with an AbortError": {
    gives: Array(16).fill("AbortError").join(),
    run(lib) {
      const controller = new AbortController();
      const options = { signal: controller.signal };
      const begin = () =>
        [
          new lib.Chan().recv(options),
          new lib.Chan().send(1, options),
          lib.select([new lib.Chan()], options),
          lib.sleep(HOUR, options),
          collect(lib.range(new lib.Chan(), options)),
          lib.fromIterable(new lib.Chan(), options).recv(),
          lib.withTimeout(
            HOUR,
            (signal) => lib.sleep(HOUR, { signal }),
            options,
          ),
          lib.taskGroup((group) => lib.sleep(HOUR, group), options),
        ].map(nameOf);
      const before = begin();
      controller.abort();
      return Promise.all([...before, ...begin()]);
    },
  },
  "hands a group's first error to the other tasks": {
    gives: "RangeError,RangeError,RangeError",
    async run({ sleep, taskGroup }) {
      let sibling, signal;
      const failure = await nameOf(taskGroup((group) => {
        signal = group.signal;
        sibling = nameOf(sleep(HOUR, group));
        group.go(() => Promise.reject(new RangeError("real")));
      }));
      return [failure, await sibling, signal.reason?.name];
    },
  },
  "ends a cancelled group quietly": {
    gives: "no error,AbortError",
    async run({ sleep, taskGroup }) {
      let queued;
      const ending = await nameOf(taskGroup((group) => {
        group.go((signal) => sleep(HOUR, { signal }));
        group.go(fetchUntil);
        queued = nameOf(group.go(() => {}));
        group.cancel();
      }, { limit: 2 }));
      return [ending, await queued];
    },
  },
  "counts a real error after cancel()": {
    gives: "RangeError",
    run: ({ sleep, taskGroup }) =>
      nameOf(taskGroup((group) => {
        group.go(() => sleep(1).then(() => Promise.reject(new RangeError())));
        group.cancel();
      })),
  },
  "runs virtual time, and tracks waits": {
    gives: `${HOUR},1`,
    async run({ Chan, now, since, sleep, trackWaits, virtualTime }) {
      const slept = await virtualTime(async () => {
        const start = now();
        await sleep(HOUR);
        return since(start);
      });
      const tracker = trackWaits();
      new Chan().recv();
      return [slept, tracker.count];
    },
  },
};
