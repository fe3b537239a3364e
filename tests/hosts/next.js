// A built Next.js server, on loopback, with both of its runtimes.

import { deepEqual, ok } from "node:assert/strict";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { newProject, ROOT, run, start, tarball, tool } from "./project.js";

const ENV = { NEXT_TELEMETRY_DISABLED: "1" };

test("Next.js in production", async (t) => {
  const dir = newProject(tarball());
  cpSync(join(ROOT, "tests/hosts/next_app"), dir, { recursive: true });
  run(dir, tool("next"), ["build"], ENV);
  const server = start(dir, tool("next"), [
    "start",
    "-H",
    "127.0.0.1",
    "-p",
    "0",
  ], ENV);
  t.after(() => server.stop());
  const [, url] = await server.printed(/(http:\/\/127\.0\.0\.1:\d+).*Ready/s);

  for (const runtime of ["node", "edge"]) {
    const get = async (job) =>
      await (await fetch(`${url}/${runtime}?job=${job}`)).json();

    await t.test(`${runtime}: sleeps and times out`, async () => {
      deepEqual(await get("sleep"), { slept: true, key: "timeout" });
    });

    await t.test(`${runtime}: turns the loop while 20,000 jobs pass a channel`, async () => {
      const { longest } = await get("jobs");
      ok(longest < 1000, `${longest} jobs ran with no turn`);
    });
  }

  await t.test("node: shares one host timer among sleeps", async () => {
    deepEqual(await (await fetch(`${url}/node?job=timers`)).json(), {
      few: true,
    });
  });
});
