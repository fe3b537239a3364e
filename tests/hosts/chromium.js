import { equal, ok } from "node:assert/strict";
import { test } from "node:test";
import { chromium } from "playwright-core";
import { bundle, findChromium, SUITE_PASSED } from "./project.js";

async function withPage(fn) {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      "--js-flags=--expose-gc",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND",
    ],
  });
  try {
    const page = await browser.newPage();
    await page.setContent("<button>Stop</button><output></output>");
    await page.addScriptTag({ type: "module", content: bundle("page.js") });
    await page.waitForFunction("globalThis.state");
    await fn(page);
  } finally {
    await browser.close();
  }
}

test("Chromium passes the shared suite", () =>
  withPage(async (page) =>
    equal(await page.evaluate("runSuite()"), SUITE_PASSED)
  ));

test("Chromium paints and takes a click during a busy channel loop", () =>
  withPage(async (page) => {
    await page.evaluate("void busyUntilClick()");
    await page.waitForFunction("state.frames >= 20");
    equal(await page.evaluate("state.done"), false);
    await page.click("button");
    await page.waitForFunction("state.done");
    const { clickedAt, rounds } = await page.evaluate("state");
    ok(clickedAt > 0 && rounds <= clickedAt + 1);
  }));
