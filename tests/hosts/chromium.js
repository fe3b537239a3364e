import { deepEqual, equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { withPage } from "./browser.js";
import { bundle, SUITE_PASSED } from "./project.js";

test("Chromium passes the shared suite", () =>
  withPage(
    bundle("page.js"),
    async (page) => equal(await page.evaluate("runSuite()"), SUITE_PASSED),
  ));

test("Chromium paints and takes a click during a busy channel loop", () =>
  withPage(bundle("page.js"), async (page) => {
    await page.evaluate("void busyUntilClick()");
    await page.waitForFunction("state.frames >= 20");
    equal(await page.evaluate("state.done"), false);
    await page.click("button");
    await page.waitForFunction("state.done");
    const { clickedAt, rounds } = await page.evaluate("state");
    ok(clickedAt > 0 && rounds <= clickedAt + 1);
  }));

/** The names that the library reads, and that a page does not have already. */
const NAMES = [
  "Bun",
  "Deno",
  "process",
  "setImmediate",
  "WebSocketPair",
  "Zone",
];
const forNames = (htmlOf) => NAMES.map(htmlOf).join("");
const IMPOSTORS = {
  "elements with the names of hosts": forNames((name) =>
    `<select id="${name}"></select>`
  ),
  "functions with those names": forNames((name) =>
    `<script>function ${name}() {}</script>`
  ),
  "frames of another origin with those names": forNames((name) =>
    `<iframe name="${name}" src="data:text/html,"></iframe>`
  ),
  // A page that passed for Playwright's would hide what the others do.
  "an element with the name of Playwright's clock": '<p id="__pwClock"></p>',
};
for (const [kind, html] of Object.entries(IMPOSTORS)) {
  test(`Chromium is not misled by ${kind}`, () =>
    withPage(bundle("page.js"), async (page) => {
      // Fake timers would take no turn.
      const turns = await page.evaluate("turnsInSleep(300)");
      ok(turns >= 1 && turns <= 5, `A sleep took ${turns} turns`);
      equal(await page.evaluate("inBrief()"), "callback,timeout,failed");
    }, html));
}

const ALL_FIRED = ["callback", "timeout", "awake"];

test("Playwright's clock, installed after the import, ends a sleep", () =>
  withPage(bundle("clock_page.js"), async (page) => {
    await page.clock.install();
    await page.evaluate("begin()");
    await page.clock.runFor(20_000);
    deepEqual(await page.evaluate("state.log"), []);
    await page.clock.runFor(41_000);
    deepEqual(await page.evaluate("state.log"), ALL_FIRED);
  }));

test("Playwright's clock, installed before the import, ends a sleep", () =>
  withPage("globalThis.state = {}", async (page) => {
    await page.clock.install();
    await page.addScriptTag({
      type: "module",
      content: bundle("clock_page.js"),
    });
    await page.waitForFunction("state.log");
    await page.evaluate("begin()");
    await page.clock.runFor(61_000);
    deepEqual(await page.evaluate("state.log"), ALL_FIRED);
  }));

test("Playwright's fixed date stops no timer", () =>
  withPage(bundle("clock_page.js"), async (page) => {
    await page.clock.setFixedTime(1e12);
    await page.evaluate("begin(1)");
    await page.waitForFunction("state.log.length === 3");
    deepEqual(await page.evaluate("state.log"), ALL_FIRED);
  }));
