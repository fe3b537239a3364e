import { Channel } from "async-channel";
import { raceSum, timed } from "../idioms.ts";
import { queue } from "../queue.ts";
import { checkSum, type Contender, times } from "../workloads.ts";

const { filled, workloads } = queue<Channel<number>, number>({
  make: (capacity) => new Channel(capacity),
  send: (c, value) => c.push(value),
  recv: (c) => c.get(),
  timedRecv: (c) => timed(c.get()),
  recvIfReady: (c) => c.bufferSize > 0 ? c.get() : undefined,
  unwrap: (value) => value,
  close: (c) => c.close(),
});

export default {
  ...workloads,
  async selectFour(n) {
    const chans = times(4, () => filled(100, n / 4));
    checkSum(await raceSum(n, chans.map((c) => () => c.get())), n, 4);
  },
} satisfies Contender as Contender;
