import { Chan, recv, Select, send } from "ts-chan";
import { timed } from "../idioms.ts";
import { queue } from "../queue.ts";
import { checkSum, type Contender, times } from "../workloads.ts";

const make = (capacity: number) => new Chan<number>(capacity).setUnsafe(true);

const { filled, workloads } = queue<
  Chan<number>,
  { value?: number | undefined }
>({
  make,
  send: (c, value) => c.send(value),
  recv: (c) => c.recv(),
  timedRecv: (c) => timed(c.recv()),
  recvIfReady: (c) => c.tryRecv(),
  unwrap: (result) => result.value!,
  close: (c) => c.close(),
});

export default {
  ...workloads,
  async selectFour(n) {
    const select = new Select(times(4, () => recv(filled(100, n / 4))))
      .setUnsafe(true);
    let sum = 0;
    for (let i = 0; i < n; i++) {
      sum += select.recv(select.cases[await select.wait()]!).value!;
    }
    checkSum(sum, n, 4);
  },
  async selectSend(n) {
    const chans = times(2, () => make(100));
    const sums = chans.map(async (c) => {
      let sum = 0;
      for (let r; !(r = await c.recv()).done;) sum += r.value;
      return sum;
    });
    let i = 0;
    const select = new Select(chans.map((c) => send(c, () => i)))
      .setUnsafe(true);
    for (; i < n; i++) await select.wait();
    for (const c of chans) c.close();
    checkSum(await sums[0]! + await sums[1]!, n);
  },
} satisfies Contender as Contender;
