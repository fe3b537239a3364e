// Cloudflare's workerd, on loopback.

import { deepEqual, equal } from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import workerd from "workerd";
import { bundle, project, SUITE_PASSED } from "./project.js";

const { default: binary, compatibilityDate: CURRENT } = workerd;
const OLD = "2023-01-01";

async function withWorker(date, fn, flags = []) {
  writeFileSync(join(project(), "worker.bundle.js"), bundle("worker.js"));
  writeFileSync(
    join(project(), "worker.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = ["--expose-gc"],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      services = [(name = "disk", disk = (path = "${
      mkdtempSync(join(project(), "disk-"))
    }", writable = true)),
      (name = "main", worker = (
        durableObjectNamespaces = [(className = "Counter", uniqueKey = "counter")],
        durableObjectStorage = (localDisk = "disk"),
        bindings = [(name = "COUNTER", durableObjectNamespace = "Counter")],
        compatibilityDate = "${date}",
        compatibilityFlags = ${JSON.stringify(flags)},
        modules = [(name = "worker", esModule = embed "worker.bundle.js")],
      ))],
    );`,
  );
  const child = spawn(binary, ["serve", "worker.capnp", "--control-fd=3"], {
    cwd: project(),
    stdio: ["ignore", "inherit", "inherit", "pipe"],
    timeout: 120_000,
    killSignal: "SIGKILL",
  });
  const exited = once(child, "exit");
  try {
    const { port } = JSON.parse(
      await Promise.race([once(child.stdio[3], "data"), exited]),
    );
    await fn(async (path) =>
      await (await fetch(`http://127.0.0.1:${port}/${path}`)).text()
    );
  } finally {
    child.kill("SIGKILL");
    await exited;
  }
}

test("workerd passes the shared suite", () =>
  withWorker(CURRENT, async (get) => equal(await get("suite"), SUITE_PASSED)));

for (const date of [CURRENT, OLD]) {
  test(`workerd of ${date} gives concurrent requests their own timeouts`, () =>
    withWorker(date, async (get) => {
      const paths = [80, 10, 40, 20, 60, 1].map((ms) => `timeout/${ms}`);
      const answers = await Promise.all(
        [...paths, "busy", "busy", "prefilled"].map(get),
      );
      deepEqual(answers, [
        ...paths.map(() => "timeout true"),
        "done",
        "done",
        "1000",
      ]);
    }));

  test(`workerd of ${date} loses no update of a Durable Object to a hidden yield`, () =>
    withWorker(date, async (get) => {
      await Promise.all(Array.from({ length: 20 }, async () => {
        for (let i = 0; i < 25; i++) await get("count/10");
      }));
      // These pass 100,000 operations together, though none does alone.
      await Promise.all(Array.from({ length: 20 }, () => get("count/30000")));
      equal(await get("count/0"), "521");
    }));

  test(`workerd of ${date} does not fire a top-level timer early`, () =>
    withWorker(date, async (get) => equal(await get("topLevel"), "short")));

  test(`workerd of ${date} is not broken by abandoned waits`, () =>
    withWorker(date, async (get) => {
      for (let i = 0; i < 3; i++) {
        deepEqual([
          await get("abandon"),
          await get("timeout/5"),
          await get("busy"),
        ], ["left", "timeout true", "done"]);
      }
    }));
}

test(`workerd of ${OLD} says that weakPipe lacks WeakRef`, () =>
  withWorker(OLD, async (get) => {
    equal(
      await get("pipe"),
      "Cannot create weak pipe: this host has no WeakRef",
    );
  }));

test("workerd lets a request use a broadcast that an earlier one has filled", () =>
  withWorker(CURRENT, async (get) => {
    for (const count of [150_000, 150_010, 150_020]) {
      equal(await get(`fillNews/${count}`), "left");
      equal(await get("readNews"), "20");
    }
  }));

test("workerd runs a transform that another request made", () =>
  withWorker(CURRENT, async (get) => {
    deepEqual([await get("sharedPipe"), await get("sharedPipe")], ["0", "2"]);
  }));

test("workerd with Node compatibility keeps no failed group that is stuck", () =>
  withWorker("2025-10-01", async (get) => {
    for (let i = 0; i < 20; i++) equal(await get("stuckGroup"), "function");
    equal(await get("keptGroups"), "0 groups, 0 listeners");
  }, ["nodejs_compat"]));
