// For `deno test`. Each test ends at once, and the sanitizers must find nothing.

import { after, Chan, HOUR, select, sleep } from "@lazychan/core";
import { virtualTime } from "@lazychan/core/testing";

function test(name, fn) {
  Deno.test({ name, fn, sanitizeOps: true, sanitizeResources: true });
}

for (const pause of [() => {}, () => sleep(5)]) {
  test(`a lost timeout, after ${pause}`, async () => {
    const c = new Chan();
    const selecting = select([c, after(HOUR)]);
    await pause();
    c.close();
    await selecting;
  });
}

for (const count of [100, 500_000]) {
  test(`${count} operations`, async () => {
    const c = new Chan(Infinity);
    for (let i = 0; i < count; i++) await c.send(i);
  });
}

test("sleeps", () => sleep(0).then(() => sleep(2)));
test("virtual time", () => virtualTime(() => sleep(HOUR)));
test("timers that are due together", async () => {
  const waits = Array.from({ length: 20 }, () => after(1).recv());
  for (const end = performance.now() + 3; performance.now() < end;);
  await Promise.all(waits);
});
