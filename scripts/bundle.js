// Joins the compiled modules into the few files that the package ships.

import { createRequire } from "node:module";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { install } from "./install.js";
import { ENTRIES } from "./manifest.js";

const NAMES = ENTRIES.map(([, name]) => name);

/**
 * Each group of subpaths has one file, with the code that it needs and no earlier
 * group does. So these files cannot import each other in circles. Every file makes
 * the import slower. But a bundler that takes anything from a file keeps what the
 * file does as it loads, and some keep all of it.
 */
const FIRST_GROUPS = [["duration"], ["clock"], ["chan", "select", "timer"]];
const LAST_GROUP = ["testing", "debug"];
const GROUPS = [
  ...FIRST_GROUPS,
  NAMES.filter((name) => ![...FIRST_GROUPS, LAST_GROUP].flat().includes(name)),
  LAST_GROUP,
];

/** The ES modules, by file name: one for each subpath, and one for each group. */
export async function bundleEsModules(modules) {
  const { outputFiles } = await build(modules, {
    entryPoints: NAMES,
    plugins: [{
      name: "groups",
      setup: (hooks) => importGroups(hooks, modules),
    }],
    format: "esm",
    splitting: true,
    // The library's call_site.ts knows its own stack frames by this name.
    chunkNames: "lazychan-[hash]",
    outdir: ".",
  });
  return new Map(outputFiles.map(({ path, text }) => [
    basename(path),
    markClassesPure(restoreClassNames(dropBareImports(text))),
  ]));
}

/** The whole library as one CommonJS file. */
export async function bundleCommonJs(modules) {
  const contents = NAMES.map((name) => `export * from "./${name}.js";`);
  const { outputFiles } = await build(modules, {
    stdin: { contents: contents.join("\n"), resolveDir: modules },
    format: "cjs",
    banner: { js: '"use strict";' },
  });
  return restoreClassNames(outputFiles[0].text);
}

async function build(modules, options) {
  const toolchain = fileURLToPath(new URL("toolchain/", import.meta.url));
  install(toolchain);
  const esbuild = createRequire(`${toolchain}package.json`)("esbuild");
  try {
    return await esbuild.build({
      absWorkingDir: modules,
      bundle: true,
      write: false,
      ...options,
    });
  } finally {
    await esbuild.stop();
  }
}

/**
 * esbuild puts modules in one file if the same entry points reach them. So each
 * entry point reaches all of its own group, and all of the earlier groups.
 */
function importGroups(hooks, resolveDir) {
  hooks.onResolve(
    { filter: /^\w+$/ },
    ({ path }) => ({ path, namespace: "subpath" }),
  );
  hooks.onLoad({ filter: /./, namespace: "subpath" }, ({ path }) => {
    const own = GROUPS.findIndex((group) => group.includes(path));
    const reached = GROUPS.slice(0, own + 1).flat();
    const lines = reached.map((name) => `import "./${name}.js";`);
    lines.push(`export * from "./${path}.js";`);
    return { contents: lines.join("\n"), resolveDir };
  });
}

/** These imports only served to form the groups. No module is there for its effects. */
function dropBareImports(code) {
  return code.replace(/^import ".*";\n/gm, "");
}

/**
 * esbuild renames a class `Foo` to `_Foo` if its body refers to it, and error
 * messages would show that name. esbuild's own remedy, `keepNames`, emits static
 * blocks, which React Native refuses.
 */
function restoreClassNames(code) {
  for (const [, name] of code.matchAll(/^var (\w+) = class _\1\b/gm)) {
    code = code.replaceAll(new RegExp(`\\b_${name}\\b`, "g"), name);
  }
  return code;
}

/**
 * Bundlers keep an unused class if a static field calls a function, and webpack
 * also if it extends another. Defining one of ours changes nothing outside it, and
 * a call that is marked as pure tells them so.
 */
function markClassesPure(code) {
  return code.replace(
    /^var (\w+) = class (?:\1 )?(.*\n(?: .*\n|\n)*})/gm,
    "var $1 = /* @__PURE__ */ (() => class $1 $2)()",
  );
}
