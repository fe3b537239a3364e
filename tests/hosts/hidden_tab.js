// In a hidden tab, Chromium slows a chain of timers to one a minute. Playwright
// switches that off, so this test starts the browser itself.

import { ok } from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as delay } from "node:timers/promises";
import { bundle, emptyFolder, needProgram, start } from "./project.js";

/** A silence of this length shows that a timer has been slowed. */
const SLOWED_MS = 20_000;

const FLAGS = [
  "--headless",
  "--enable-features=IntensiveWakeUpThrottling:grace_period_seconds/10",
  "--remote-debugging-port=0",
  // It must reach nothing but the test's server.
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--disable-gpu",
  "--no-first-run",
  ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
];

test("Chromium does not slow a heartbeat in a hidden tab", async (t) => {
  const page = `<script type="module">${bundle("hidden_page.js")}</script>`;
  const lastPing = new Map();
  const server = createServer((request, response) => {
    const [, route, name] = request.url.split("/");
    if (route === "ping") lastPing.set(name, performance.now());
    response.setHeader("content-type", "text/html").end(route ? "" : page);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const dir = emptyFolder();
  const browser = start(dir, needProgram("chromium"), [
    ...FLAGS,
    `--user-data-dir=${dir}`,
    `http://127.0.0.1:${server.address().port}/`,
  ]);
  t.after(() => browser.stop().then(() => server.close()));

  const deadline = performance.now() + 200_000;
  async function until(what, isTrue) {
    while (!isTrue()) {
      ok(performance.now() < deadline, `It never happened that ${what}`);
      await delay(100);
    }
  }
  const silenceOf = (name) => performance.now() - lastPing.get(name);

  const [, debugging] = await browser.printed(/ws:\/\/(127\.0\.0\.1:\d+)/);
  await until("the page ran", () => lastPing.size === 3);
  // A second tab hides the first.
  await fetch(`http://${debugging}/json/new`, { method: "PUT" });
  await until(
    "an interval was slowed",
    () => silenceOf("interval") > SLOWED_MS,
  );
  for (const name of ["afterFunc", "select"]) {
    const ms = Math.round(silenceOf(name));
    ok(ms < SLOWED_MS / 2, `The last ping by ${name} was ${ms} ms ago`);
  }
});
