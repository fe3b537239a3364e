import { chromium } from "playwright-core";
import { needProgram } from "./project.js";

/** Runs `script` in a page with `html`, and calls `fn` once that has set `state`. */
export async function withPage(script, fn, html = "") {
  const browser = await chromium.launch({
    executablePath: needProgram("chromium"),
    args: [
      "--js-flags=--expose-gc",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND",
    ],
  });
  try {
    const page = await browser.newPage();
    await page.setContent(`<button>Stop</button><output></output>${html}`);
    await page.addScriptTag({ type: "module", content: script });
    await page.waitForFunction("globalThis.state");
    await fn(page);
  } finally {
    await browser.close();
  }
}
