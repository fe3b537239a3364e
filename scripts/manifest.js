import deno from "../deno.json" with { type: "json" };

/** Each subpath and the name of its module, such as `["./weak-pipe", "weak_pipe"]`. */
export const ENTRIES = Object.entries(deno.exports).map(([subpath, file]) => [
  subpath,
  file.slice("./".length, -".ts".length),
]);

/**
 * A tool must get the same copy of the library for `import` as for `require`,
 * since a second copy would have its own scheduler and its own `Chan` class. So
 * no condition that picks dist/ depends on which of the two was used.
 */
function conditionsFor(name) {
  const esModule = `./dist/${name}.js`;
  return {
    // Bundlers can leave out the ES modules that a program does not use.
    module: esModule,
    // These do not read `module`. Deno heeds its key only for `import`, so the
    // files of cjs/ send its `require` on to dist/.
    workerd: esModule,
    bun: esModule,
    deno: esModule,
    // Both of these lead to the one CommonJS file.
    import: `./cjs/${name}.mjs`,
    default: `./cjs/${name}.js`,
  };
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
  exports: Object.fromEntries(
    ENTRIES.map(([subpath, name]) => [subpath, conditionsFor(name)]),
  ),
  typesVersions: {
    "*": Object.fromEntries(
      ENTRIES.filter(([subpath]) => subpath !== ".").map(([subpath, name]) => [
        subpath.slice("./".length),
        [`./cjs/${name}.d.ts`],
      ]),
    ),
  },
};
