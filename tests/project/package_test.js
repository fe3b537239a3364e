import { assert, assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import deno from "../../deno.json" with { type: "json" };
import npm from "../../package.json" with { type: "json" };
import { ENTRY_FIELDS } from "../../scripts/manifest.js";
import noJsr from "../no_jsr/import_map.json" with { type: "json" };

const ROOT = new URL("../..", import.meta.url);
const modules = [...Deno.readDirSync(ROOT)].map(({ name }) => name).filter((
  name,
) => name.endsWith(".ts"));

describe("the package", () => {
  it("has two manifests that agree", () => {
    for (const field of ["name", "version", "license"]) {
      assertEquals(npm[field], deno[field]);
    }
    for (const [field, value] of Object.entries(ENTRY_FIELDS)) {
      // As text, since the order of the conditions in `exports` matters.
      assertEquals(JSON.stringify(npm[field]), JSON.stringify(value));
    }
    assertEquals(
      Object.keys(npm).filter((field) => /dependencies/i.test(field)),
      [],
    );
  });

  it("is tested with the same npm packages on both routes", () => {
    for (const [name, target] of Object.entries(noJsr.imports)) {
      if (target.startsWith("npm:")) assertEquals(deno.imports[name], target);
    }
  });

  it("gives each public module a kebab-case subpath and a module doc", () => {
    const subpath = (file) =>
      file === "mod.ts" ? "." : `./${file.slice(0, -3).replaceAll("_", "-")}`;
    assertEquals(
      deno.exports,
      Object.fromEntries(modules.map((file) => [subpath(file), `./${file}`])),
    );
    for (const file of modules) {
      assert(
        Deno.readTextFileSync(new URL(file, ROOT)).includes("@module"),
        file,
      );
    }
  });

  it("has a front page on JSR whose links lead to what is published", async () => {
    const page = Deno.readTextFileSync(new URL("mod.ts", ROOT));
    const files = [...page.matchAll(/\]\((.+?)\)/g)].map(([, file]) => file);
    assert(files.includes("docs/guide.md"));
    for (const file of files) {
      assert(Deno.statSync(new URL(file, ROOT)).isFile, file);
      assert(deno.publish.include.includes(file.split("/")[0]), file);
    }
    const exported = await import(new URL("mod.ts", ROOT));
    for (const [, name] of page.matchAll(/@linkcode (\w+)/g)) {
      assert(name in exported, name);
    }
  });

  it("exports nothing by accident", async () => {
    const names = async (file) =>
      Object.keys(await import(new URL(file, ROOT))).join(" ");
    assertEquals(
      await names("mod.ts"),
      "Broadcast Chan ChanClosedError HOUR LagError MICROSECOND MILLISECOND MINUTE NANOSECOND SECOND Ticker Timer " +
        "after afterFunc batches formatDuration fromIterable fromPromise limiter merge now " +
        "parseDuration range select sendCase " +
        "since sleep taskGroup tick toReadableStream toWritableStream trySelect until weakPipe weakPipeTo withTimeout",
    );
    assertEquals(
      await names("testing.ts"),
      "holdClock settle timerCount virtualTime",
    );
    assertEquals(await names("debug.ts"), "trackWaits");
  });
});
