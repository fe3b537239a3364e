import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, HOUR, sleep } from "../../mod.ts";
import { virtualTime } from "../../testing.ts";
import { track } from "../util.js";
import {
  assertRejectsWith,
  closedAfter,
  FAILURE,
  readAll,
  readOne,
  testsOf,
} from "./util.js";

const heading = "End a source when its reader leaves";
const test = testsOf(heading);
const DONE = { done: true, value: undefined };

/** A source that counts every 10 ms. An abort fails its channel at once. */
function counter() {
  const source = {
    running: false,
    start(signal) {
      const out = new Chan();
      signal.addEventListener("abort", () => out.close(signal.reason));
      async function count() {
        for (let n = 1;; n++) {
          await sleep(10, { signal });
          await out.send(n, { signal });
        }
      }
      source.running = true;
      count().catch(() => source.running = false);
      return out;
    },
  };
  return source;
}

async function assertStopped(source) {
  await sleep(0);
  assertEquals(source.running, false);
}

test("passes on values, an end and an error", async ({ subscribe }) => {
  assertEquals(await readAll(subscribe(() => closedAfter([1, 2]))), [1, 2]);
  const failing = subscribe(() => closedAfter([1], FAILURE));
  assertEquals(await readAll(failing), [1, FAILURE]);
});

test("ends the source when a loop is left", async ({ subscribe }) => {
  const source = counter();
  assertEquals(await readOne(subscribe(source.start)), 1);
  await assertStopped(source);
});

test("ends the source while a receive is pending", async ({ subscribe }) => {
  const source = counter();
  const iterator = subscribe(source.start);
  const results = await Promise.all([iterator.next(), iterator.return()]);
  assertEquals(results, [DONE, DONE]);
  await assertStopped(source);
});

test("ends the source before the first receive", async ({ subscribe }) => {
  const source = counter();
  const iterator = subscribe(source.start);
  assertEquals(await iterator.return(), DONE);
  await assertStopped(source);
  assertEquals([await iterator.next(), await iterator.return()], [DONE, DONE]);
});

test("ends the source at throw()", async ({ subscribe }) => {
  const source = counter();
  const iterator = subscribe(source.start);
  const pending = iterator.next();
  await assertRejectsWith(iterator.throw(FAILURE), FAILURE);
  assertEquals(await pending, DONE);
  await assertStopped(source);
});

it(`${heading} > is needed, as a generator's finally is late or skipped`, () =>
  virtualTime(async () => {
    const quiet = new Chan();
    let cleanUps = 0;
    async function* generate() {
      try {
        yield* quiet;
      } finally {
        cleanUps++;
      }
    }
    await generate().return();
    const generator = generate();
    generator.next();
    const returning = track(generator.return());
    await sleep(HOUR);
    assertEquals([returning.state, cleanUps], ["pending", 0]);
    quiet.close();
  }, { failOnLeak: true }));
