import { Channel, delay } from "@std/async";
import { raceSum, timed } from "../idioms.ts";
import { queue } from "../queue.ts";
import { check, checkSum, type Contender, times } from "../workloads.ts";

const { filled, workloads } = queue<Channel<number>, number>({
  make: (capacity) => new Channel({ capacity }),
  send: (c, value) => c.send(value),
  recv: (c) => c.receive(),
  // Its own `deadline` is slower, and keeps each timer until it fires.
  timedRecv: (c) => timed(c.receive()),
  recvIfReady(c) {
    const result = c.tryReceive();
    return result.state === "ok" ? result.value : undefined;
  },
  unwrap: (value) => value,
  close: (c) => c.close(),
});

export default {
  ...workloads,
  async selectFour(n) {
    const chans = times(4, () => filled(100, n / 4));
    checkSum(await raceSum(n, chans.map((c) => () => c.receive())), n, 4);
  },
  async sleeps(n) {
    check((await Promise.all(times(n, (i) => delay(1 + i % 10)))).length === n);
  },
} satisfies Contender as Contender;
