// How V8 lays the library's objects out. A wrong layout gives right results at a
// fraction of the speed, which no other test would notice.

import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { deno } from "../util.js";

/** Runs code in a new process, since a layout depends on all that came before. */
function withNatives(code) {
  return deno("eval", "--ext=js", "--v8-flags=--allow-natives-syntax", code);
}

describe("in V8", () => {
  const ways = {
    "recv": "(c) => c.recv()",
    "select": "(c) => select({ c })",
    "an iterator": "(c) => c[Symbol.asyncIterator]().next()",
  };
  for (const [name, receive] of Object.entries(ways)) {
    it(`a fraction after an integer keeps the layout that ${name} gives`, async () => {
      const same = await withNatives(`
        import { Chan, select } from "./mod.ts";
        const [c, receive] = [new Chan(), ${receive}];
        c.send(1);
        const integer = await receive(c);
        c.send(1.5);
        const fraction = await receive(c);
        console.log(%HaveSameMap(integer, fraction));
      `);
      assertEquals(same, "true");
    });
  }

  it("a buffer gives an integer back unboxed", async () => {
    const unboxed = await withNatives(`
      import { Chan } from "./mod.ts";
      const c = new Chan(2);
      c.trySend(1.5);
      c.trySend(1);
      c.tryRecv();
      console.log(%IsSmi(c.tryRecv().value));
    `);
    assertEquals(unboxed, "true");
  });
});
