import {
  after,
  Chan,
  select,
  sendCase,
  sleep,
  Timer,
  trySelect,
  weakPipe,
} from "@lazychan/core";
import {
  check,
  checkSum,
  scatteredDelay,
  TIMEOUT,
  times,
} from "../workloads.js";

/** A channel that a producer fills without pause. */
export function filled(capacity, n) {
  const c = new Chan(capacity);
  produce(c, n);
  return c;
}

async function produce(c, n) {
  for (let i = 0; i < n; i++) await c.send(i);
}

export async function consume(c, n) {
  let sum = 0;
  for (let i = 0; i < n; i++) sum += (await c.recv()).value;
  return sum;
}

export async function timeoutLoop(n) {
  const c = filled(100, n);
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum += (await select({ c, timeout: after(TIMEOUT) })).value;
  }
  checkSum(sum, n);
}

// The partner is always waiting, so a send is done when it returns. Awaiting it
// would let the partner answer first, and the select would never block.
export async function requestReply(n) {
  const [requests, replies] = [new Chan(), new Chan()];
  (async () => {
    for (let i = 0; i < n; i++) {
      replies.send((await select({ requests, timeout: after(TIMEOUT) })).value);
    }
  })();
  let sum = 0;
  for (let i = 0; i < n; i++) {
    requests.send(i);
    sum += (await select({ replies, timeout: after(TIMEOUT) })).value;
  }
  checkSum(sum, n);
}

export function dropTimer(n) {
  let due = 0;
  for (let i = 0; i < n; i++) if (trySelect({ t: after(50) })) due++;
  // The process may be paused between the two calls, now and then.
  check(due < 10);
}

export async function selectFour(n) {
  const [a, b, c, d] = times(4, () => filled(100, n / 4));
  let sum = 0;
  for (let i = 0; i < n; i++) sum += (await select({ a, b, c, d })).value;
  checkSum(sum, n, 4);
}

export async function buffered(n) {
  checkSum(await consume(filled(100, n), n), n);
}

export async function unbuffered(n) {
  checkSum(await consume(filled(0, n), n), n);
}

export function reset(n, timing) {
  const timers = times(n, (i) => new Timer(scatteredDelay(i)));
  for (const timer of timers) timer.c.recv();
  let running = 0;
  timing.start();
  for (let i = 0; i < n; i++) running += timers[i].reset(scatteredDelay(n + i));
  timing.end();
  for (const timer of timers) timer.stop();
  check(running === n);
}

export async function sleeps(n) {
  check((await Promise.all(times(n, (i) => sleep(1 + i % 10)))).length === n);
}

export async function manyToMany(n) {
  const c = new Chan(100);
  times(100, () => produce(c, n / 100));
  const sums = await Promise.all(times(100, () => consume(c, n / 100)));
  checkSum(sums.reduce((a, b) => a + b), n, 100);
}

export async function forAwait(n) {
  const c = new Chan(100);
  produce(c, n).then(() => c.close());
  let sum = 0;
  for await (const value of c) sum += value;
  checkSum(sum, n);
}

export async function selectSend(n) {
  const [a, b] = [new Chan(100), new Chan(100)];
  const sums = [a, b].map(async (c) => {
    let sum = 0;
    for (let r; (r = await c.recv()).ok;) sum += r.value;
    return sum;
  });
  for (let i = 0; i < n; i++) await select([sendCase(a, i), sendCase(b, i)]);
  a.close();
  b.close();
  checkSum(await sums[0] + await sums[1], n);
}

export async function pipe(n) {
  checkSum(await consume(weakPipe(filled(100, n), (i) => i * 2), n) / 2, n);
}
