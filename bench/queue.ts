// The workloads of a channel, given its operations as small helper functions.
// lazychan goes through them as its rivals do.

import { checkSum, type Run, times } from "./workloads.ts";

export interface Operations<C, R> {
  make(capacity: number): C;
  send(c: C, value: number): Promise<unknown>;
  recv(c: C): Promise<R>;
  /** A receive with a new timeout. */
  timedRecv(c: C): Promise<R>;
  /** Takes a value if one is ready, in the quickest way that sets no timer. */
  recvIfReady(c: C): R | Promise<R> | undefined;
  unwrap(received: R): number;
  close(c: C): void;
}

export interface Queue<C> {
  produce(c: C, n: number): Promise<void>;
  /** A channel that a producer fills without pause. */
  filled(capacity: number, n: number): C;
  workloads: Record<
    | "timeoutLoop"
    | "timeoutIfEmpty"
    | "requestReply"
    | "buffered"
    | "unbuffered"
    | "manyToMany"
    | "forAwait",
    Run
  >;
}

export function queue<C extends AsyncIterable<number>, R>(
  { make, send, recv, timedRecv, recvIfReady, unwrap, close }: Operations<C, R>,
): Queue<C> {
  async function produce(c: C, n: number): Promise<void> {
    for (let i = 0; i < n; i++) await send(c, i);
  }

  async function consume(c: C, n: number): Promise<number> {
    let sum = 0;
    for (let i = 0; i < n; i++) sum += unwrap(await recv(c));
    return sum;
  }

  function filled(capacity: number, n: number): C {
    const c = make(capacity);
    produce(c, n);
    return c;
  }

  const workloads: Queue<C>["workloads"] = {
    async timeoutLoop(n) {
      const c = filled(100, n);
      let sum = 0;
      for (let i = 0; i < n; i++) sum += unwrap(await timedRecv(c));
      checkSum(sum, n);
    },
    // Awaiting a ready value lets the producer keep up. Without that the channel
    // runs empty, and every receive needs its timeout.
    async timeoutIfEmpty(n) {
      const c = filled(100, n);
      let sum = 0;
      for (let i = 0; i < n; i++) {
        sum += unwrap(await (recvIfReady(c) ?? timedRecv(c)));
      }
      checkSum(sum, n);
    },
    // The partner is always waiting, so a send is done when it returns. Awaiting
    // it would let the partner answer first, and the receive would never block.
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
    buffered: async (n) => checkSum(await consume(filled(100, n), n), n),
    unbuffered: async (n) => checkSum(await consume(filled(0, n), n), n),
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
  return { produce, filled, workloads };
}
