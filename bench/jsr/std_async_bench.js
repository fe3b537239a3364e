import { Channel, deadline, delay } from "@std/async";
import { raceSum } from "../contenders/host.js";
import { queueWorkloads } from "../contenders/queue_workloads.js";
import { check, checkSum, register, TIMEOUT, times } from "../workloads.js";

const queue = queueWorkloads({
  make: (capacity) => new Channel({ capacity }),
  send: (c, value) => c.send(value),
  recv: (c) => c.receive(),
  timedRecv: (c) => deadline(c.receive(), TIMEOUT),
  unwrap: (value) => value,
  close: (c) => c.close(),
});

const contender = {
  ...queue,
  // Each `deadline` keeps its timer for the full three minutes, and the usual
  // count would exhaust the heap.
  operations: { timeoutLoop: 10_000, requestReply: 10_000 },
  async selectFour(n) {
    const chans = times(4, () => queue.filled(100, n / 4));
    checkSum(await raceSum(n, chans.map((c) => () => c.receive())), n, 4);
  },
  async sleeps(n) {
    check((await Promise.all(times(n, (i) => delay(1 + i % 10)))).length === n);
  },
};

register("@std/async", contender, Deno.args[1]);
