// A broadcast with its publisher and its readers, put together from parts.

const HOUR = 3_600_000;

/** The values that all readers get together, at most. More make a mix slow to run. */
const MOST_READS = 6000;

/** Ways to call `publish` until it returns false. */
const PUBLISHERS = {
  nobody() {},
  "the host's timer"(w, publish, { every }) {
    const next = () => publish() && w.host.setTimeout(next, every);
    w.host.setTimeout(next, every);
  },
  /** What arrives during a stall comes in one turn, each in a callback of its own. */
  sockets(w, publish, { every }) {
    for (let ms = every; w.time + ms < w.ends; ms += every) {
      w.host.io(ms, publish);
    }
  },
  async "a ticker"(w, publish, { every }) {
    const ticks = w.lib.tick(every);
    do await ticks.recv(); while (publish());
  },
  /** It takes no turn, but leaves time for a reader on plain promises. */
  async "plain promises"(_, publish, { burst }) {
    while (publish()) for (let i = 0; i < 12 * burst; i++) await null;
  },
};

/** Gives the next value of `c` in a select with the `others`. */
async function selectValue({ select }, c, others) {
  for (;;) {
    const r = await select({ c, ...others() }).catch(ignoreFailedCase);
    if (r?.key === "c") return r;
  }
}

const FAILED_CASE = new Error("a failed case");

function ignoreFailedCase(error) {
  if (error !== FAILED_CASE) throw error;
}

/** Ways to read the subscription `c`. Each gives a function that receives once. */
const SHAPES = {
  recv: (_, c) => () => c.recv(),
  "a select with a timeout": ({ lib }, c) => () =>
    selectValue(lib, c, () => ({ idle: lib.after(HOUR) })),
  "a select that rejects now and then"({ lib }, c) {
    const failed = new lib.Chan();
    failed.close(FAILED_CASE);
    let round = 0;
    return () => selectValue(lib, c, () => ++round % 20 ? {} : { failed });
  },
  "a merge with quiet topics"({ lib }, c, quiet) {
    const merged = lib.merge([c, ...quiet.map((news) => news.subscribe())]);
    return () => merged.recv();
  },
};

export function drawBroadcast(w) {
  const capacity = w.pick(1, 2, 16, 64, 1024);
  const drawReaders = () => ({
    count: w.pick(1, 1, 10, 100, 1000),
    shape: w.pick(...Object.keys(SHAPES)),
    skip: w.pick(false, true),
    replay: w.pick(0, 0, Math.floor(0.9 * capacity)),
    // What one value costs all of them together.
    ms: w.pick(0, 0.3, 2, 50),
  });
  const readers = Array.from({ length: w.pick(1, 1, 2) }, drawReaders);
  for (const group of readers) {
    group.replay = Math.min(group.replay, Math.floor(MOST_READS / group.count));
    group.ms = Math.min(group.ms, 2 * group.count);
  }
  const all = readers.reduce((sum, { count }) => sum + count, 0);
  return {
    capacity,
    publisher: w.pick(...Object.keys(PUBLISHERS)),
    every: w.pick(1, 10, 100),
    burst: Math.ceil(capacity * w.pick(1 / 1024, 1 / 1024, 1 / 2, 1)),
    values: Math.floor(MOST_READS / all),
    quietTopics: all > 20 ? 1 : w.pick(1, 16),
    readers,
  };
}

/** The rules let a reader catch up, unless it has nothing to lose. */
const isPaced = ({ publisher, capacity }, skip) =>
  publisher === "nobody" || skip && capacity === 1;

/** The most that one value costs a reader that has to take turns like any task. */
export function dearestPacedRead(parts) {
  const paced = parts.readers?.filter(({ skip }) => isPaced(parts, skip)) ?? [];
  return Math.max(0, ...paced.map(({ ms, count }) => ms / count));
}

/** Publishes up to `values` numbers in bursts, and closes when the loads end. */
export function broadcastLoad(w, parts) {
  const { capacity, publisher, burst = 1, values = Infinity, readers } = parts;
  const news = new w.lib.Broadcast(capacity);
  const quiet = Array.from(
    { length: parts.quietTopics ?? 1 },
    () => new w.lib.Broadcast(4),
  );
  const history = Math.max(...readers.map(({ replay = 0 }) => replay));
  let end = 0;
  while (end < history) news.publish(end++);

  async function read({ count = 1, shape = "recv", skip, replay = 0, ms }) {
    const ended = w.owe("a reader");
    const receive = SHAPES[shape](w, news.subscribe({ skip, replay }), quiet);
    const kind = isPaced(parts, skip) ? "task" : "reader";
    const mayLose = replay > 0 || burst > Math.ceil(capacity / 2);
    let next = end - replay;
    try {
      for (let r; (r = await receive()).ok; next = r.value + 1) {
        w.check(skip ? r.value >= next : r.value === next, "a wrong value");
        w.counts.skipped += r.value - next;
        if (w.on) w.work(kind, ms / count);
      }
      w.check(next === end, "a reader missed the last value");
    } catch (error) {
      w.check(error.name === "LagError" && mayLose, `a reader got ${error}`);
      await closed;
      w.counts.lost += end - next;
    }
    ended();
  }

  const closed = new Promise((resolve) =>
    w.host.io(w.ends - w.time, () => {
      for (const topic of [news, ...quiet]) topic.close();
      resolve();
    })
  );
  for (const group of readers) {
    for (let i = 0; i < (group.count ?? 1); i++) read(group);
  }
  PUBLISHERS[publisher](w, () => {
    const goesOn = () => !news.closed && end < history + values;
    for (let i = 0; i < burst && goesOn(); i++) news.publish(end++);
    return goesOn();
  }, { burst, ...parts });
}
