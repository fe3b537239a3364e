import deno from "../deno.json" with { type: "json" };

/**
 * The fields of a `package.json` that point at the modules built into `dir`.
 * `types` and `typesVersions` are for TypeScript 5 with `"module": "commonjs"`,
 * which does not read `exports`.
 */
export function entryFields(dir) {
  const stems = Object.entries(deno.exports).map(([subpath, file]) => [
    subpath,
    `./${dir}/${file.slice("./".length, -".ts".length)}`,
  ]);
  return {
    main: `./${dir}/mod.js`,
    types: `./${dir}/mod.d.ts`,
    // "default", since "import" would shut `require` out.
    exports: Object.fromEntries(stems.map(([subpath, stem]) => [
      subpath,
      { types: `${stem}.d.ts`, default: `${stem}.js` },
    ])),
    typesVersions: {
      "*": Object.fromEntries(
        stems.filter(([subpath]) => subpath !== ".").map(([subpath, stem]) => [
          subpath.slice("./".length),
          [`${stem}.d.ts`],
        ]),
      ),
    },
  };
}
