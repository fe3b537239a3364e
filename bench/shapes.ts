// A program with many differently shaped selects, over every kind of case. One
// shape alone lets an engine specialise the library to it.

import * as lib from "@lazychan/core";
import { times } from "./workloads.ts";

export async function selectInManyShapes(): Promise<void> {
  const { signal } = new AbortController();
  const never: AsyncIterable<never> = {
    [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }),
  };
  const idle = new lib.Chan();
  const others: lib.SelectCase[] = [
    idle,
    signal,
    null,
    lib.after(Infinity),
    lib.tick(lib.HOUR + 0.5),
    lib.sendCase(new lib.Chan(), 0),
    lib.weakPipe(idle, String),
    lib.fromIterable(never),
  ];

  const c = new lib.Chan(1);
  const shapes = times(64, (shape) => {
    const cases = [
      c,
      ...times(1 + shape % 5, (i) => others[(shape + i) % others.length]),
    ];
    return shape % 7
      ? Object.fromEntries(cases.map((c, i) => [`case${shape}_${i}`, c]))
      : cases;
  });

  for (let i = 0; i < 50_000; i++) {
    if (i % 3 === 0) c.trySend({ i });
    const selecting = lib.select(
      shapes[i % shapes.length]!,
      i % 5 ? undefined : { signal },
    );
    if (i % 3 !== 0) c.trySend(`${i}`);
    await selecting;
  }
}
