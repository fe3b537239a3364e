import { equal } from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import {
  bundle,
  needProgram,
  project,
  start,
  SUITE_PASSED,
} from "./project.js";

const PREFERENCES = {
  "dom.testing.testutils.enabled": true,
  // It must reach nothing but the test's server.
  "network.dns.disabled": true,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
};

/** Imports a file of the project, and gives what its `runSuite` returns. */
async function inFirefox(file) {
  const page = `<script type="module">
    const body = await import("/${file}").then((m) => m.runSuite()).catch(String);
    fetch("/", { method: "POST", body });
  </script>`;
  const server = createServer(async (request, response) => {
    const isScript = request.url.endsWith(".js");
    if (request.method === "POST") server.emit("result", await text(request));
    response.setHeader(
      "content-type",
      isScript ? "text/javascript" : "text/html",
    );
    response.end(isScript ? readFileSync(join(project(), request.url)) : page);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");

  const profile = mkdtempSync(join(project(), "firefox-"));
  writeFileSync(
    join(profile, "user.js"),
    Object.entries(PREFERENCES).map(([name, value]) =>
      `user_pref("${name}", ${value});`
    ).join("\n"),
  );
  const url = `http://127.0.0.1:${server.address().port}/`;
  const firefox = start(project(), needProgram("firefox-esr"), [
    "--headless",
    "--no-remote",
    "--profile",
    profile,
    url,
  ], { HOME: profile });
  try {
    return String(await Promise.race([once(server, "result"), firefox.exited]));
  } finally {
    await firefox.stop();
    server.close();
    server.closeAllConnections();
  }
}

test("Firefox passes the shared suite", async () => {
  writeFileSync(join(project(), "suite.bundle.js"), bundle("suite.js"));
  equal(await inFirefox("suite.bundle.js"), SUITE_PASSED);
});

test("Firefox names call sites where the package is not bundled", async () => {
  const dist = "./node_modules/@lazychan/core/dist";
  writeFileSync(
    join(project(), "unbundled.js"),
    `
    import * as core from "${dist}/mod.js";
    import { trackWaits } from "${dist}/debug.js";
    import { checkCallSites } from "./call_sites.js";
    export const runSuite = () => checkCallSites({ ...core, trackWaits }).then(() => "passed");`,
  );
  equal(await inFirefox("unbundled.js"), "passed");
});
