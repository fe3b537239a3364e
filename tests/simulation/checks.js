// What the scenarios are built from.

/** Runs `setUp` in a callback of the host, then the loads for `ms`. */
export const scenario = (ms, setUp) => async (w) => {
  w.ends = ms;
  let conclude;
  w.host.io(0, () => conclude = setUp(w, w.lib));
  await w.finish(10_000);
  (await conclude)?.();
};

export const atMost = (w, value, most, what) =>
  w.check(value <= most, `${what} was ${value}, and not at most ${most}`);
export const atLeast = (w, value, least, what) =>
  w.check(value >= least, `${what} was ${value}, and not at least ${least}`);

/** Checks that a callback comes at most `most` ms after one of `setTimeout`. */
export function keepsTime(w, ms, most) {
  const ended = w.owe(`afterFunc(${ms})`);
  let hostTime = Infinity;
  w.host.setTimeout(() => hostTime = w.time, ms);
  w.lib.afterFunc(ms, () => {
    atMost(w, w.time - hostTime, most, `the lateness of afterFunc(${ms})`);
    ended();
  });
}

/** Checks that tasks and timers never keep I/O waiting for more than `most` ms. */
export function servesIo(w, most) {
  let before = w.spent.task + w.spent.timer;
  w.host.onPoll = () => {
    const spent = w.spent.task + w.spent.timer;
    atMost(w, spent - before, most, "the wait of I/O");
    before = spent;
  };
}

export function crowd(w, chan, count, ms) {
  const state = { resumed: 0 };
  for (let id = 0; id < count; id++) {
    const ended = w.owe("a receive");
    chan.recv().then(() => {
      w.work("task", ms);
      w.check(id === state.resumed++, "wake-ups came out of order");
      ended();
    });
  }
  return state;
}

/** Timers that are all due at the host's next look. */
export function backlog(w, count, ms, wait = w.lib.afterFunc) {
  const state = { left: count };
  for (let i = 0; i < count; i++) {
    wait(1 + i / count, () => (w.work("timer", ms), state.left--));
  }
  w.work("host", 3);
  return state;
}

export async function race(w, reply, timeout) {
  const ended = w.owe("a select");
  const { key } = await w.lib.select({ reply, timeout: w.lib.after(timeout) });
  w.check(key === "reply", "the timeout won");
  ended();
}
