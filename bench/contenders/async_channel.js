import { Channel } from "async-channel";
import { checkSum, times } from "../workloads.js";
import { raceSum, withTimeout } from "./host.js";
import { queueWorkloads } from "./queue_workloads.js";

const queue = queueWorkloads({
  make: (capacity) => new Channel(capacity),
  send: (c, value) => c.push(value),
  recv: (c) => c.get(),
  timedRecv: (c) => withTimeout(c.get()),
  unwrap: (value) => value,
  close: (c) => c.close(),
});

export default {
  ...queue,
  async selectFour(n) {
    const chans = times(4, () => queue.filled(100, n / 4));
    checkSum(await raceSum(n, chans.map((c) => () => c.get())), n, 4);
  },
};
