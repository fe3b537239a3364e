// As much of the library as the loads use, written as a program without it would
// be: on the host's own timers and on promises. A load that runs on this is the
// plain twin of the same load on the library.
//
// Each source has `tryRecv`, and `listen(fn)`. That calls `fn` when there may be
// something to receive, and returns a function that stops the calls.

const CLOSED = { ok: false };

/** Calls `resolve(result, key)` for the first of the sources to give something. */
function first(sources, resolve, reject) {
  const stops = [];
  const take = ([key, source]) => {
    try {
      const result = source.tryRecv();
      if (!result) return false;
      resolve(result, key);
    } catch (error) {
      reject(error);
    }
    for (const stop of stops) stop();
    return true;
  };
  const entries = Object.entries(sources);
  if (entries.some(take)) return;
  for (const entry of entries) stops.push(entry[1].listen(() => take(entry)));
}

function select(cases) {
  return new Promise((resolve, reject) =>
    first(cases, (result, key) => resolve({ ...result, key }), reject)
  );
}

class Source {
  constructor(members) {
    Object.assign(this, members);
  }

  recv() {
    return new Promise((resolve, reject) => first([this], resolve, reject));
  }

  async *[Symbol.asyncIterator]() {
    for (let r; (r = await this.recv()).ok;) yield r.value;
  }
}

class Emitter extends Source {
  listeners = new Set();
  closed = false;

  listen(fn) {
    this.listeners.add(fn);
    return () => this.listeners.delete(fn);
  }

  close(error) {
    [this.closed, this.error] = [true, error];
    for (const fn of this.listeners) fn();
  }
}

class Chan extends Emitter {
  #values = [];

  trySend(value) {
    this.#values.push(value);
    this.listeners.values().next().value?.();
  }

  send(value) {
    return Promise.resolve(this.trySend(value));
  }

  tryRecv() {
    if (this.#values.length > 0) {
      return { ok: true, value: this.#values.shift() };
    }
    if (this.error) throw this.error;
    return this.closed && CLOSED;
  }
}

class Broadcast extends Emitter {
  #values = [];

  constructor(capacity) {
    super({ capacity });
  }

  publish(value) {
    this.#values.push(value);
    for (const fn of this.listeners) fn();
  }

  subscribe({ replay = 0, skip = false } = {}) {
    const values = this.#values;
    let next = values.length - replay;
    const tryRecv = () => {
      if (next === values.length) return this.closed && CLOSED;
      const oldest = values.length - this.capacity;
      if (next < oldest && !skip) throw { name: "LagError" };
      next = Math.max(next, oldest);
      return { ok: true, value: values[next++] };
    };
    return new Source({ tryRecv, listen: (fn) => this.listen(fn) });
  }
}

function merge(sources) {
  return new Source({
    tryRecv() {
      let result = CLOSED;
      for (const source of sources) {
        const given = source.tryRecv();
        if (given?.ok) return given;
        if (!given) result = undefined;
      }
      return result;
    },
    listen(fn) {
      const stops = sources.map((source) => source.listen(fn));
      return () => stops.forEach((stop) => stop());
    },
  });
}

export function plainLibrary(host) {
  const now = () => host.now;

  function afterFunc(ms, fn, { persistent = true } = {}) {
    let timer;
    const stop = () => host.clearTimeout(timer);
    const start = (ms) => {
      timer = host.setTimeout(fn, Math.ceil(ms));
      if (!persistent) timer.unref();
    };
    start(ms);
    return { stop, reset: (ms) => (stop(), start(ms)) };
  }

  const sleep = (ms, options) =>
    new Promise((resolve) => afterFunc(ms, resolve, options));

  /** Like `setInterval`, it counts each period from the start of the last call. */
  function tick(period, options) {
    let [due, hasFired] = [now() + period, false];
    return new Source({
      tryRecv() {
        if (!hasFired) return undefined;
        [due, hasFired] = [now() + period, false];
        return { ok: true, value: now() };
      },
      listen: (fn) =>
        afterFunc(due - now(), () => (hasFired = true, fn()), options).stop,
    });
  }

  /** The loads empty a limiter before they use it, so this one starts empty. */
  function limiter(every) {
    let last = now();
    return { tryRecv() {}, recv: () => sleep((last += every) - now()) };
  }

  return {
    // No load reads a timer twice.
    after: tick,
    afterFunc,
    Broadcast,
    Chan,
    limiter,
    merge,
    now,
    select,
    since: (time) => now() - time,
    sleep,
    tick,
  };
}
