// Cloudflare's workerd, on loopback.

import { deepEqual, equal } from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import workerd from "workerd";
import { bundle, project, SUITE_PASSED } from "./project.js";

const { default: binary, compatibilityDate: CURRENT } = workerd;
const OLD = "2023-01-01";

async function withWorker(date, fn) {
  writeFileSync(join(project(), "worker.bundle.js"), bundle("worker.js"));
  writeFileSync(
    join(project(), "worker.capnp"),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      v8Flags = ["--expose-gc"],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      services = [(name = "main", worker = (
        compatibilityDate = "${date}",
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
