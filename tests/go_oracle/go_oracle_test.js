import { assert, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import * as core from "../../mod.ts";
import * as testing from "../../testing.ts";
import { parseLines, play } from "./play.js";

function recording(name) {
  const path = Deno.env.get(name.toUpperCase()) ??
    new URL(`${name}.jsonl`, import.meta.url);
  const lines = parseLines(Deno.readTextFileSync(path));
  assert(lines.length >= 300);
  return lines;
}

describe("Go's recordings", () => {
  it("every scenario has the same effects, step by step", async () => {
    for (const steps of recording("scenarios")) {
      await play({ ...core, ...testing }, steps);
    }
  });

  it("every duration has the same value and spelling", () => {
    for (const { text, ns, string } of recording("durations")) {
      if (string === undefined) {
        const error = assertThrows(() => core.parseDuration(text));
        assert(
          error instanceof SyntaxError || error instanceof RangeError,
          text,
        );
      } else {
        const ms = core.parseDuration(text);
        assertEquals(ms, ns / 1e6, text);
        assertEquals(core.formatDuration(ms), string);
      }
    }
  });
});
