// A job that computes in every period, put together from parts.

/** What a job may await between its tick and its work, or between pieces of that. */
const STEPS = {
  await: () => null,
  send: (out) => out.send(0),
};

/** The other cases of the job's select. Each gives a channel. */
const OTHER_CASES = {
  idle: (w) => new w.lib.Chan(),
  subscription: (w) => new w.lib.Broadcast(4).subscribe(),
  inputs(w) {
    const inputs = new w.lib.Chan(Infinity);
    for (let ms = 5; w.time + ms < w.ends; ms += 10) {
      w.host.io(ms, () => inputs.trySend(0));
    }
    return inputs;
  },
};

/** Ways to call `job` in every period, for as long as the loads go on. */
const TRIGGERS = {
  async "for await"(w, { period }, job) {
    for await (const _ of w.lib.tick(period)) {
      if (!w.on) break;
      await job();
    }
  },
  async select(w, { period, other, priority }, job) {
    const cases = { other: OTHER_CASES[other](w), tick: w.lib.tick(period) };
    const ordered = priority === "first" ? { tick: null, ...cases } : cases;
    while (w.on) {
      const { key } = await w.lib.select(ordered, { priority: !!priority });
      if (key === "tick" && w.on) await job();
    }
  },
  async sleep(w, { period }, job) {
    while (await w.lib.sleep(period), w.on) await job();
  },
  callback(w, { period }, job) {
    const timer = w.lib.afterFunc(period, async () => {
      const start = w.time;
      if (!w.on) return;
      await job();
      timer.reset(period - (w.time - start));
    });
  },
};

export function drawPeriodicJob(w) {
  const [period, ms] = w.pick([50, 45], [16, 20], [100, 60], [20, 2], [5, 0.1]);
  const trigger = w.pick(...Object.keys(TRIGGERS), "select");
  return {
    trigger,
    period,
    ms,
    step: w.pick(...Object.keys(STEPS)),
    before: w.pick(0, 1, 7, 8, 30),
    pieces: w.pick(1, 1, 4),
    ...trigger === "select" && {
      other: w.pick(...Object.keys(OTHER_CASES)),
      priority: w.pick(undefined, undefined, "first", "last"),
    },
  };
}

/** At each tick it takes `before` steps, and then works for `ms` in `pieces`. */
export function periodicJob(w, parts) {
  const { trigger, ms, step = "send", before = 0, pieces = 1 } = parts;
  const out = new w.lib.Chan(Infinity);
  return TRIGGERS[trigger](w, parts, async () => {
    w.counts.ticks++;
    for (let i = 0; i < before; i++) await STEPS[step](out);
    for (let i = 0; i < pieces; i++) {
      if (i > 0) await STEPS[step](out);
      w.work("timer", ms / pieces);
    }
  });
}
