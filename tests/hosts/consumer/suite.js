// The suite that every host runs. `runSuite` gives the names of what passed.

import * as core from "@lazychan/core";
import * as testing from "@lazychan/core/testing";
import { trackWaits } from "@lazychan/core/debug";
import { checkCallSites } from "./call_sites.js";
import { parseLines, play } from "./play.js";
import scenarios from "./scenarios.js";

const { after, afterFunc, Chan, HOUR, now, select, sleep, weakPipe } = core;

function check(condition, message) {
  if (!condition) throw new Error(message);
}

const hostDelay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const CASES = {
  async scenarios() {
    for (const steps of parseLines(scenarios)) {
      await play({ ...core, ...testing }, steps);
    }
  },

  async neverEarly() {
    await Promise.all(Array.from({ length: 100 }, async (_, i) => {
      const start = now();
      const r = await select([after(i / 3), after(2 ** 31), after(Infinity)]);
      check(
        r.key === 0 && start + i / 3 <= r.value && r.value <= now(),
        "A timer fired early",
      );
    }));
    check(Math.abs(now() - Date.now()) < HOUR, "The clock is off");
  },

  async noStarvation() {
    const c = new Chan();
    let fired = 0;
    hostDelay(5).then(() => fired++);
    sleep(10).then(() => fired++);
    afterFunc(15, () => fired++);
    for (let rounds = 0; fired < 3; rounds++) {
      check(rounds < 1e8, "Timers were starved");
      c.send(0);
      await c.recv();
    }
  },

  async earlierFirst() {
    const c = new Chan(1);
    sleep(5).then(async () => {
      for (let i = 0; i < 50; i++) await null;
      c.trySend(1);
    });
    const selecting = select({ c, timeout: after(30) });
    // Counted, since the clock of a Worker may stand still.
    const end = now() + 40;
    for (let i = 0; i < 1e6 && now() < end; i++);
    check((await selecting).key === "c", "A later timer went first");
  },

  disposal() {
    const key = Symbol.dispose ?? Symbol.for("Symbol.dispose");
    for (
      const thing of [
        new Chan(),
        new core.Timer(),
        new core.Ticker(),
        afterFunc(HOUR, now),
        core.fromIterable([]),
      ]
    ) {
      check(!("undefined" in thing), "A method has no name");
      thing[key]();
    }
  },

  callSites: () => checkCallSites({ ...core, trackWaits }),

  async seed() {
    const choices = await testing.virtualTime(
      () =>
        Array.from(
          { length: 20 },
          () => core.trySelect([0, 0, 0].map((ms) => after(ms))).key,
        ).join(""),
      { seed: 7 },
    );
    check(choices === "00111000012010222111", `Seed 7 chose ${choices}`);
  },

  async groups() {
    const error = await core.taskGroup((group) => {
      group.go((signal) => sleep(HOUR, { signal }));
      group.go((signal) =>
        core.withTimeout(
          5,
          (signal) =>
            core.batches(core.merge([new Chan()]), 2).recv({ signal }),
          { signal },
        )
      );
    }).catch((error) => error);
    check(error.name === "TimeoutError", `The group gave ${error}`);
  },

  async oneSignal() {
    const controller = new AbortController();
    const waits = Array.from(
      { length: 1000 },
      () => new Chan().recv({ signal: controller.signal }),
    );
    await hostDelay(1);
    controller.abort("why");
    check(
      (await Promise.allSettled(waits)).every((w) => w.reason === "why"),
      "A wait missed the abort",
    );
  },

  async streams() {
    const [from, to] = [core.fromIterable([1, 2, 3]), new Chan()];
    const piping = core.toReadableStream(from).pipeTo(
      core.toWritableStream(to),
    );
    let sum = 0;
    for await (const n of core.fromIterable(core.toReadableStream(to))) {
      sum += n;
    }
    await piping;
    check(sum === 6, "A stream lost a value");
  },

  async collection(collect) {
    const held = new Chan();
    const receiving = weakPipe(weakPipe(held)).recv();
    let [values, finished] = [0, 0];
    const read = async (pipe) => {
      for await (const _ of pipe) values++;
      finished++;
    };
    for (let i = 0; i < 1000; i++) read(pipeOnDropped());
    // A collector that scans the stack conservatively may hold on to a few.
    for (let i = 0; i < 100 && finished < 1000; i++) {
      await hostDelay(5);
      await collect();
    }
    check(
      values === 1000 && finished >= 990,
      `Only ${finished} readers finished`,
    );
    check(held.trySend(1) && (await receiving).ok, "A pipe closed falsely");
  },
};

function pipeOnDropped() {
  const source = new Chan(1);
  source.trySend(1);
  return weakPipe(source);
}

export async function runSuite() {
  const collect = globalThis.Bun
    ? () => globalThis.Bun.gc(true)
    : globalThis.gc ?? (() => globalThis.TestUtils.gc());
  const passed = [];
  for (const [name, test] of Object.entries(CASES)) {
    await test(collect);
    passed.push(name);
  }
  return passed.join();
}
