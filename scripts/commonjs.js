// The last step of both builds for npm. From the ES modules in dist/ it makes
// cjs/, which Node loads for `import` and for `require`:
//
//   lazychan.js   the whole library, since Node loads one file faster than dozens
//   timer.js      the exports of one subpath, taken from lazychan.js
//   timer.mjs     the same exports for `import`, taken from timer.js
//   **.d.ts       the declarations of dist/, which count as CommonJS here
//   timer.d.mts   the declarations for `import`, taken from timer.d.ts

import { cpSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { install } from "./install.js";
import { ENTRIES } from "./manifest.js";

/** The library's call_site.ts knows its own stack frames by this name. */
const LIBRARY_FILE = "lazychan.js";

/** Builds cjs/ in `packageDir`, from the dist/ that is there. */
export async function buildCommonJs(packageDir) {
  const [dist, cjs] = [resolve(packageDir, "dist"), resolve(packageDir, "cjs")];
  const write = (file, ...lines) =>
    writeFileSync(join(cjs, file), `${lines.join("\n")}\n`);

  rmSync(cjs, { recursive: true, force: true });
  cpSync(dist, cjs, {
    recursive: true,
    filter: (path) => statSync(path).isDirectory() || path.endsWith(".d.ts"),
  });
  write("package.json", '{ "type": "commonjs", "sideEffects": false }');
  write(LIBRARY_FILE, await bundleAllSubpaths(dist));

  for (const [, name] of ENTRIES) {
    const url = pathToFileURL(join(dist, `${name}.js`));
    const exported = Object.keys(await import(url.href));
    write(
      `${name}.js`,
      '"use strict";',
      'Object.defineProperty(exports, "__esModule", { value: true });',
      ...linesThatLoadLibrary(name),
      ...exported.map((key) => `exports.${key} = all.${key};`),
    );
    // Node scans the CommonJS file that an ES module imports, to find the names
    // of its exports. So this imports the small file, and not the whole library.
    write(
      `${name}.mjs`,
      `export { ${exported.join(", ")} } from "./${name}.js";`,
    );
    write(`${name}.d.mts`, `export * from "./${name}.js";`);
  }
}

/**
 * Deno imports dist/, so its `require` must get the same copy. That path is in a
 * variable so that bundlers do not follow it. In a bundle `module` has no `paths`.
 */
function linesThatLoadLibrary(name) {
  return [
    `const esModule = "../dist/${name}.js";`,
    "const isDeno = module.paths && globalThis.process?.versions?.deno;",
    `const all = isDeno ? module.require(esModule) : require("./${LIBRARY_FILE}");`,
  ];
}

async function bundleAllSubpaths(dist) {
  const toolchain = fileURLToPath(new URL("toolchain/", import.meta.url));
  install(toolchain);
  const esbuild = createRequire(`${toolchain}package.json`)("esbuild");
  const contents = ENTRIES.map(([, name]) => `export * from "./${name}.js";`)
    .join("\n");
  const { outputFiles } = await esbuild.build({
    stdin: { contents, resolveDir: dist },
    absWorkingDir: dist,
    bundle: true,
    format: "cjs",
    banner: { js: '"use strict";' },
    write: false,
  });
  await esbuild.stop();
  return restoreClassNames(outputFiles[0].text);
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
