import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { deno } from "../util.js";
import { PROGRAMS } from "../fixtures/programs.js";

describe("in a process of its own", () => {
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
