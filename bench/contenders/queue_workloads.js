// The workloads for a rival channel, given its operations:
// - `make(capacity)`, `send(c, value)` and `close(c)`;
// - `recv(c)` and `timedRecv(c)`, whose results `unwrap` turns into the value.
//
// Each contender runs in a process of its own, so these calls are inlined.

import { checkSum, times } from "../workloads.js";

export function queueWorkloads({ make, send, recv, timedRecv, unwrap, close }) {
  async function produce(c, n) {
    for (let i = 0; i < n; i++) await send(c, i);
  }

  async function consume(c, n) {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += unwrap(await recv(c));
    return sum;
  }

  function filled(capacity, n) {
    const c = make(capacity);
    produce(c, n);
    return c;
  }

  return {
    filled,
    buffered: async (n) => checkSum(await consume(filled(100, n), n), n),
    unbuffered: async (n) => checkSum(await consume(filled(0, n), n), n),
    async timeoutLoop(n) {
      const c = filled(100, n);
      let sum = 0;
      for (let i = 0; i < n; i++) sum += unwrap(await timedRecv(c));
      checkSum(sum, n);
    },
    async requestReply(n) {
      const [requests, replies] = [make(0), make(0)];
      (async () => {
        for (let i = 0; i < n; i++) {
          send(replies, unwrap(await timedRecv(requests)));
        }
      })();
      let sum = 0;
      for (let i = 0; i < n; i++) {
        send(requests, i);
        sum += unwrap(await timedRecv(replies));
      }
      checkSum(sum, n);
    },
    async manyToMany(n) {
      const c = make(100);
      times(100, () => produce(c, n / 100));
      const sums = await Promise.all(times(100, () => consume(c, n / 100)));
      checkSum(sums.reduce((a, b) => a + b), n, 100);
    },
    async forAwait(n) {
      const c = make(100);
      produce(c, n).then(() => close(c));
      let sum = 0;
      for await (const value of c) sum += value;
      checkSum(sum, n);
    },
  };
}
