import {
  after,
  afterFunc,
  batches,
  Broadcast,
  Chan,
  type RecvChan,
  select,
  sendCase,
  sleep,
  taskGroup,
  tick,
  Timer,
  trySelect,
  weakPipe,
  withTimeout,
} from "@lazychan/core";
import { CAPACITY, fanOut } from "../fan_out.ts";
import { queue } from "../queue.ts";
import { selectInManyShapes } from "../shapes.ts";
import {
  check,
  checkSum,
  type Contender,
  fireAll,
  idleTimeouts,
  jobs,
  noop,
  PENDING,
  prepared,
  randomBelow,
  type Run,
  someDelay,
  TICKS_EACH,
  TIMEOUT,
  times,
} from "../workloads.ts";

const { filled, produce, workloads } = queue<
  Chan<number>,
  { value?: number | undefined }
>({
  make: (capacity) => new Chan(capacity),
  send: (c, value) => c.send(value),
  recv: (c) => c.recv(),
  timedRecv: (c) => select({ c, timeout: after(TIMEOUT) }),
  recvIfReady: (c) => c.len > 0 ? c.recv() : undefined,
  unwrap: (received) => received.value!,
  close: (c) => c.close(),
});

async function sumUntilClosed(c: RecvChan<number>): Promise<number> {
  let sum = 0;
  for (let r; (r = await c.recv()).ok;) sum += r.value;
  return sum;
}

function resets(): Run {
  const timers = times(PENDING, () => new Timer(someDelay()));
  // A timer is pending only while something waits on it.
  for (const timer of timers) timer.c.recv();
  return (n) => {
    for (let i = 0; i < n; i++) {
      check(timers[randomBelow(PENDING)]!.reset(someDelay()));
    }
  };
}

export default {
  ...workloads,
  ...fanOut((readers, read) => {
    const broadcast = new Broadcast<number>(CAPACITY);
    times(readers, async () => {
      for await (const value of broadcast.subscribe()) read(value);
    });
    return (value) => broadcast.publish(value);
  }),
  dropTimer(n) {
    let due = 0;
    for (let i = 0; i < n; i++) if (trySelect({ t: after(50) })) due++;
    // The process may be paused between the two calls, now and then.
    check(due < 10);
  },
  async selectFour(n) {
    const [a, b, c, d] = times(4, () => filled(100, n / 4));
    let sum = 0;
    for (let i = 0; i < n; i++) sum += (await select({ a, b, c, d })).value!;
    checkSum(sum, n, 4);
  },
  reset: prepared(resets),
  refresh: idleTimeouts(
    (ms) => afterFunc(ms, noop),
    (timer, ms) => timer.reset(ms),
  ),
  afterFunc(n) {
    for (let i = 0; i < n; i++) check(afterFunc(5000, noop).stop());
  },
  async sleeps(n) {
    check((await Promise.all(times(n, (i) => sleep(1 + i % 10)))).length === n);
  },
  firing: (n) => fireAll(n, afterFunc),
  async ticks(n) {
    let seen = 0;
    await Promise.all(times(n / TICKS_EACH, async () => {
      const c = tick(1);
      for (let i = 0; i < TICKS_EACH; i++, seen++) await c.recv();
    }));
    check(seen === n);
  },
  async taskGroup(n) {
    const { job, sum } = jobs();
    await taskGroup(async (group) => {
      for (let i = 0; i < n; i++) await group.go(() => job(i));
    }, { limit: 8 });
    checkSum(sum(), n);
  },
  async withTimeout(n) {
    const { signal } = new AbortController();
    const { job, sum } = jobs();
    for (let i = 0; i < n; i++) {
      await withTimeout(TIMEOUT, (s) => job(s.aborted ? 0 : i), { signal });
    }
    checkSum(sum(), n);
  },
  async batches(n) {
    const c = new Chan<number>(100);
    produce(c, n).then(() => c.close());
    let sum = 0;
    for await (const batch of batches(c, 100, { linger: TIMEOUT })) {
      check(batch.length === 100);
      for (const value of batch) sum += value;
    }
    checkSum(sum, n);
  },
  manyShapes: prepared(async () => {
    await selectInManyShapes();
    return workloads.timeoutLoop;
  }),
  async selectSend(n) {
    const [a, b] = [new Chan<number>(100), new Chan<number>(100)];
    const [sumA, sumB] = [sumUntilClosed(a), sumUntilClosed(b)];
    for (let i = 0; i < n; i++) await select([sendCase(a, i), sendCase(b, i)]);
    a.close();
    b.close();
    checkSum(await sumA + await sumB, n);
  },
  async pipe(n) {
    const output = weakPipe(filled(100, n), (i) => i * 2);
    let sum = 0;
    for (let i = 0; i < n; i++) sum += (await output.recv()).value!;
    checkSum(sum / 2, n);
  },
} satisfies Contender as Contender;
