import { equal, ok } from "node:assert/strict";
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
