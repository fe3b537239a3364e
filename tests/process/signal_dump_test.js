// The manual's way to find out why a program is stuck, in a real process.

import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { assertHas } from "../util.js";

const ROOT = new URL("../../", import.meta.url);

/** Starts the manual's snippet, with `main` as its function. */
async function start(main) {
  const page = await Deno.readTextFile(new URL("docs/testing.md", ROOT));
  const [, snippet] = /## A program that is stuck.*?```ts ignore\n(.*?)```/s
    .exec(page);
  const code = `import * as lib from "./mod.ts";\n${snippet}\n${main}`;
  return new Deno.Command(Deno.execPath(), {
    args: ["eval", code],
    cwd: ROOT,
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

async function outcomeOf(child) {
  await child.stdin.close();
  const { code, stderr } = await child.output();
  return [code, new TextDecoder().decode(stderr)];
}

/** Reads until `part` has come, or the stream has ended. */
async function readUntil(stream, part) {
  let text = "";
  for await (const chunk of stream.values({ preventCancel: true })) {
    text += new TextDecoder().decode(chunk);
    if (text.includes(part)) break;
  }
  return text;
}

describe("the manual's snippet for a program that is stuck", () => {
  it("fails a main that waits for ever", async () => {
    const [code, errors] = await outcomeOf(
      await start("async function main() { await new lib.Chan().recv(); }"),
    );
    assertHas(errors, "recv on Chan", "at main");
    assertEquals(code, 1);
  });

  it("passes a program that leaves a timer that is not persistent", async () => {
    const child = await start(
      "async function main() { lib.sleep(lib.HOUR, { persistent: false }); }",
    );
    assertEquals(await outcomeOf(child), [0, ""]);
  });

  it("shows at a signal the generator that keeps the process alive", async () => {
    const child = await start(`
      async function* input() {
        for await (const chunk of Deno.stdin.readable) yield chunk;
      }
      async function prompt() {
        using lines = lib.fromIterable(input());
        await lib.select({ lines, idle: lib.after(1) });
      }
      async function main() {
        await prompt();
        console.log("done");
      }`);
    await readUntil(child.stdout, "done");
    child.kill("SIGUSR2");
    const report = await readUntil(child.stderr, "at main");
    const [code] = await outcomeOf(child);
    assert(/fromIterable was ended.*\n +at prompt/.test(report), report);
    assertEquals(code, 0);
  });
});
