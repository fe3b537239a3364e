// Effect's `Queue` and `PubSub`, with both ends as fibers, so that no operation makes a promise.

import * as Effect from "effect/Effect";
import * as PubSub from "effect/PubSub";
import * as Queue from "effect/Queue";
import { CAPACITY, fanOut } from "../fan_out.ts";
import {
  checkSum,
  type Contender,
  type Run,
  TIMEOUT,
  times,
} from "../workloads.ts";

type Numbers = Queue.Queue<number>;
type Take = (queue: Numbers) => Effect.Effect<number, unknown>;

const timedTake: Take = (queue) => Effect.timeout(Queue.take(queue), TIMEOUT);

function* produce(queue: Numbers, n: number) {
  for (let i = 0; i < n; i++) yield* Queue.offer(queue, i);
}

function oneToOne(capacity: number, take: Take): Run {
  return (n) =>
    Effect.runPromise(Effect.gen(function* () {
      const queue = yield* Queue.bounded<number>(capacity);
      yield* Effect.forkChild(Effect.gen(() => produce(queue, n)));
      let sum = 0;
      for (let i = 0; i < n; i++) sum += yield* take(queue);
      checkSum(sum, n);
    }));
}

export default {
  ...fanOut((readers, read) => {
    const pubSub = Effect.runSync(PubSub.bounded<number>(CAPACITY));
    times(readers, () =>
      Effect.runFork(Effect.scoped(Effect.gen(function* () {
        const subscription = yield* PubSub.subscribe(pubSub);
        for (;;) read(yield* PubSub.take(subscription));
      }))));
    return (value) => PubSub.publishUnsafe(pubSub, value);
  }),
  timeoutLoop: oneToOne(100, timedTake),
  timeoutIfEmpty: oneToOne(
    100,
    (queue) => Queue.takeUnsafe(queue) ?? timedTake(queue),
  ),
  requestReply: (n) =>
    Effect.runPromise(Effect.gen(function* () {
      const requests = yield* Queue.bounded<number>(0);
      const replies = yield* Queue.bounded<number>(0);
      yield* Effect.forkChild(Effect.gen(function* () {
        for (let i = 0; i < n; i++) {
          yield* Queue.offer(replies, yield* timedTake(requests));
        }
      }));
      let sum = 0;
      for (let i = 0; i < n; i++) {
        yield* Queue.offer(requests, i);
        sum += yield* timedTake(replies);
      }
      checkSum(sum, n);
    })),
  buffered: oneToOne(100, Queue.take),
  unbuffered: oneToOne(0, Queue.take),
} satisfies Contender as Contender;
