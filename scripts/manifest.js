import deno from "../deno.json" with { type: "json" };

/** Each subpath and the name of its module, such as `["./weak-pipe", "weak_pipe"]`. */
export const ENTRIES = Object.entries(deno.exports).map(([subpath, file]) => [
  subpath,
  file.slice("./".length, -".ts".length),
]);

/**
 * A file tracer, a bundler and the host each read these with conditions of their
 * own. If two of them picked different files for one `import`, the program would
 * break. So no condition names a host.
 */
function conditionsFor(name) {
  const esModule = `./dist/${name}.js`;
  // Most bundlers heed `module` for a `require` too.
  return { module: esModule, import: esModule, default: `./cjs/${name}.js` };
}

/**
 * The fields of `package.json` that point at the built modules. All but `exports`
 * are for tools that do not read it, such as TypeScript 5 with
 * `"module": "commonjs"`.
 */
export const ENTRY_FIELDS = {
  main: "./cjs/mod.js",
  module: "./dist/mod.js",
  types: "./cjs/mod.d.ts",
  exports: Object.fromEntries([
    ...ENTRIES.map(([subpath, name]) => [subpath, conditionsFor(name)]),
    ["./package.json", "./package.json"],
  ]),
  typesVersions: {
    "*": Object.fromEntries(
      ENTRIES.filter(([subpath]) => subpath !== ".").map(([subpath, name]) => [
        subpath.slice("./".length),
        [`./cjs/${name}.d.ts`],
      ]),
    ),
  },
};
