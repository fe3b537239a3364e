// The smoke test of every way to install the package.

import { after, Chan, HOUR, select, weakPipe } from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";

async function readUntilIdle(idle) {
  const numbers = new Chan(3);
  const doubled = weakPipe(numbers, (n) => n * 2);
  for (const n of [1, 2, 3]) await numbers.send(n);
  const seen = [];
  for (;;) {
    const r = await select({ doubled, idle: after(idle) }, { priority: true });
    if (r.key === "idle") break;
    seen.push(r.value);
  }
  numbers.close();
  return seen;
}

console.log(
  `${await readUntilIdle(5)} ${await virtualTime(() => readUntilIdle(HOUR))}`,
);
