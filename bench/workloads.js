// What is measured. Each contender has a function `(n, timing)` for each workload
// that it can do, which does `n` operations and checks its result. If it has
// setting up to do, it brackets the rest with `timing.start()` and `.end()`.
//
// `overJs` and `overGo` are the targets: lazychan's speed over the rival's.

export const WORKLOADS = {
  timeoutLoop: { title: "Timeout loop", overJs: 7, overGo: 1 },
  requestReply: { title: "Request and reply", overJs: 3.5, overGo: 0.9 },
  dropTimer: { title: "Make a timer and drop it", overJs: 5, overGo: 1 },
  selectFour: { title: "Select over four channels", overJs: 5, overGo: 0.8 },
  buffered: { title: "One to one, capacity 100", overJs: 1 },
  unbuffered: { title: "One to one, unbuffered", overJs: 1, overGo: 1 },
  reset: { title: "Reset among 100,000 timers", overJs: 5 },
  sleeps: { title: "100,000 concurrent sleeps", overJs: 1.3 },
  manyToMany: { title: "100 senders, 100 receivers" },
  forAwait: { title: "for await" },
  selectSend: { title: "Select with two send cases" },
  pipe: { title: "Weak pipe, or forwarding task" },
};

/** Operations in one sample, unless a contender's `operations` says otherwise. */
export const N = 100_000;
export const WARMUPS = 5;
export const SAMPLES = 20;
export const TIMEOUT = 180_000;

export function check(condition) {
  if (!condition) throw new Error("A workload got a wrong result");
}

/** Checks that `sum` adds up what `senders` have sent, 0 to `n / senders - 1` each. */
export function checkSum(sum, n, senders = 1) {
  check(sum === n * (n / senders - 1) / 2);
}

export function times(count, fn) {
  return Array.from({ length: count }, (_, i) => fn(i));
}

/** Delays of one to two hours, scattered the same way for every contender. */
export function scatteredDelay(i) {
  return 3_600_000 + (i * 7919) % 3_600_000;
}

const UNTIMED = { start() {}, end() {} };

/** Registers a contender's workloads, or only the one named, with `deno bench`. */
export function register(name, contender, only) {
  for (const group of only ? [only] : Object.keys(WORKLOADS)) {
    const run = contender[group];
    if (!run) continue;
    const n = contender.operations?.[group] ?? N;
    const options = { group, baseline: name === "lazychan", n: SAMPLES };
    let warmups = 1;
    Deno.bench(`${name}, ${n} operations`, options, async (timing) => {
      // Deno 2.9 ignores its `warmup` option, and may measure from the second
      // call on. So the first call does the other warm-ups.
      for (; warmups < WARMUPS; warmups++) await run(n, UNTIMED);
      await run(n, timing);
    });
  }
}
