import { assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { deno } from "../util.js";
import { PROGRAMS } from "../fixtures/programs.js";

describe("in a process of its own", () => {
  it("a program that a signal kills is reported with that signal", async () => {
    const code = 'console.log("right"); Deno.kill(Deno.pid, "SIGKILL")';
    await assertRejects(() => deno("eval", code), Error, "killed by SIGKILL");
  });

  for (const [name, { prints }] of Object.entries(PROGRAMS)) {
    it(name, async () => {
      assertEquals(
        await deno(
          "run",
          "-R",
          "--allow-net=127.0.0.1",
          "--v8-flags=--expose-gc",
          "tests/fixtures/run_program.js",
          name,
        ),
        prints,
      );
    });
  }
});
