// As much of the library as the loads use, written as a program without it would
// be: on the host's own timers and on promises. A load that runs on this is the
// plain twin of the same load on the library.

class Chan {
  #values = [];
  #receivers = [];
  #closed = false;

  trySend(value) {
    if (this.#receivers.length === 0) this.#values.push(value);
    else this.#receivers.shift()({ ok: true, value });
  }

  send(value) {
    return Promise.resolve(this.trySend(value));
  }

  recv() {
    return new Promise((resolve) => {
      if (this.#values.length > 0) {
        resolve({ ok: true, value: this.#values.shift() });
      } else if (this.#closed) resolve({ ok: false });
      else this.#receivers.push(resolve);
    });
  }

  close() {
    this.#closed = true;
    for (const resolve of this.#receivers.splice(0)) resolve({ ok: false });
  }

  async *[Symbol.asyncIterator]() {
    for (let r; (r = await this.recv()).ok;) yield r.value;
  }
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

  const after = (ms) => ({ ms, recv: () => sleep(ms) });

  /** Like `setInterval`, it counts each period from the start of the last call. */
  function tick(period, options) {
    let due = now() + period;
    async function recv() {
      await sleep(due - now(), options);
      due = now() + period;
      return { value: now() };
    }
    return { recv, [Symbol.asyncIterator]: () => ({ next: recv }) };
  }

  function select(cases) {
    const timers = [];
    return new Promise((resolve) => {
      for (const [key, c] of Object.entries(cases)) {
        const win = () => resolve({ key });
        if (c.ms === undefined) c.recv().then(win);
        else timers.push(afterFunc(c.ms, win));
      }
    }).finally(() => timers.forEach((timer) => timer.stop()));
  }

  /** The loads empty a limiter before they use it, so this one starts empty. */
  function limiter(every) {
    let last = now();
    return { tryRecv() {}, recv: () => sleep((last += every) - now()) };
  }

  const since = (time) => now() - time;
  return { after, afterFunc, Chan, limiter, now, select, since, sleep, tick };
}
