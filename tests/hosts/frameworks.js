// Frameworks that patch the host, or wrap what they are given.

import { equal } from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { withPage } from "./browser.js";
import { bundle, project, run, SUITE_PASSED } from "./project.js";

const IN_ZONES = "creator,creator,0";
const IN_FAKE_ASYNC = "timeout,almost,3600000";
const ZONES_PASSED = [IN_ZONES, IN_FAKE_ASYNC, IN_FAKE_ASYNC, IN_ZONES].join(
  " ",
);

function write(name, code) {
  writeFileSync(join(project(), name), code);
  return name;
}

test("zone.js on Node", () => {
  const main = write(
    "zone_node.js",
    `
    await import("zone.js/node");
    await import("zone.js/testing");
    console.log(await (await import("./zone_cases.js")).runSuite());`,
  );
  equal(run(project(), process.execPath, [main]), ZONES_PASSED);
});

test("zone.js in Chromium", () => {
  const main = write(
    "zone_page.js",
    `
    import "zone.js";
    import "zone.js/testing";
    export { runSuite } from "./zone_cases.js";`,
  );
  const code = bundle(main, "--format=iife", "--global-name=state");
  return withPage(
    `${code}; globalThis.state = state`,
    async (page) =>
      equal(await page.evaluate("state.runSuite()"), ZONES_PASSED),
  );
});

for (const store of ["Vue", "Valtio"]) {
  test(`${store} leaves everything that the library hands out working`, () => {
    equal(
      run(project(), process.execPath, ["store_cases.js", store]),
      "passed",
    );
  });
}

test("h3, seroval and client-zip take a channel for an async iterable", () => {
  equal(run(project(), process.execPath, ["iterable_cases.js"]), "passed");
});

test("a browser with no Symbol.dispose passes the shared suite", () => {
  // The symbol cannot be deleted, so the bundle is made to miss it.
  const code = bundle("page.js", "--define:Symbol.dispose=undefined");
  return withPage(
    code,
    async (page) => equal(await page.evaluate("runSuite()"), SUITE_PASSED),
  );
});
