import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";

const ROOT = new URL("../..", import.meta.url);

/** From the bottom up. The public modules, at the root, stand on top. */
const LAYERS = [
  "base",
  "host",
  "clock",
  "scheduler",
  "alarms",
  "wait",
  "group",
  "channel",
  "broadcast",
  "timer",
  "derived",
  "testing",
];

const list = (dir) =>
  [...Deno.readDirSync(new URL(dir, ROOT))].map(({ name }) => dir + name);

const sources = ["", ...LAYERS.map((layer) => `internal/${layer}/`)]
  .flatMap(list).filter((file) => file.endsWith(".ts"));

const codeOf = (file) =>
  Deno.readTextFileSync(new URL(file, ROOT))
    .replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "");

const importsOf = (file) =>
  [...codeOf(file).matchAll(/(?:from |import[ (])"([^"]+)"/g)].map(([, path]) =>
    new URL(path, new URL(file, ROOT)).href.replace(ROOT.href, "")
  );

const heightOf = (file) =>
  file.includes("/") ? LAYERS.indexOf(file.split("/")[1]) : LAYERS.length;

describe("the layers", () => {
  it("are all that internal/ holds", () => {
    assertEquals(
      list("internal/").sort(),
      LAYERS.map((layer) => `internal/${layer}`).sort(),
    );
  });

  it("import only downwards, types too", () => {
    for (const file of sources) {
      for (const target of importsOf(file)) {
        assert(
          sources.includes(target) && heightOf(target) <= heightOf(file),
          `${file} imports ${target}`,
        );
      }
    }
  });

  it("reach the host's timers and clocks through host/ and clock/ alone", () => {
    const touching = sources.filter((file) =>
      /\b(setTimeout|setImmediate)\(|performance|Date\.now|new Date/
        .test(codeOf(file))
    );
    assertEquals(
      [...new Set(touching.map((file) => file.split("/")[1]))],
      ["host", "clock"],
    );
  });
});
