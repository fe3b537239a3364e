// The last step of both builds for npm. It lays the package out so that every
// `import` gets the same ES modules, and a `require` gets them too where it can:
//
//   dist/timer.js         the exports of one subpath
//   dist/lazychan-*.js    the code, in a few files
//   dist/timer            the same exports, for `require`
//   dist/timer.d.ts       the declarations for `import`, taken from cjs/
//   cjs/timer.js          what `require` loads first
//   cjs/lazychan.js       the code again, for what cannot require an ES module
//   cjs/**.d.ts           the one set of declarations, or `Chan` would be two types

import { cpSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { bundleCommonJs, bundleEsModules } from "./bundle.js";
import { referenceDisposable } from "./declarations.js";
import { ENTRIES } from "./manifest.js";

/** Builds dist/ and cjs/ in `packageDir`, from the compiled modules in `compiled`. */
export async function layOut(compiled, packageDir) {
  const modules = resolve(compiled);
  const [dist, cjs] = [resolve(packageDir, "dist"), resolve(packageDir, "cjs")];
  const write = (dir, file, ...lines) =>
    writeFileSync(join(dir, file), `${lines.join("\n")}\n`);

  for (const dir of [dist, cjs]) rmSync(dir, { recursive: true, force: true });
  mkdirSync(dist);
  cpSync(modules, cjs, {
    recursive: true,
    filter: (path) => statSync(path).isDirectory() || path.endsWith(".d.ts"),
  });
  referenceDisposable(cjs);
  write(cjs, "package.json", '{ "type": "commonjs", "sideEffects": false }');
  // The library's call_site.ts knows its own stack frames by this name.
  write(cjs, "lazychan.js", await bundleCommonJs(modules));
  for (const [file, code] of await bundleEsModules(modules)) {
    write(dist, file, code);
  }

  for (const [, name] of ENTRIES) {
    const url = pathToFileURL(join(dist, `${name}.js`));
    write(dist, `${name}.d.ts`, `export * from "../cjs/${name}.js";`);
    // tsx would compile a required `.js` file into a second copy, but it leaves a
    // file with no extension to Node. Metro sees no such file, and adds the `.js`.
    write(dist, name, `export * from "./${name}.js";`);
    write(
      cjs,
      `${name}.js`,
      '"use strict";',
      'Object.defineProperty(exports, "__esModule", { value: true });',
      ...linesThatLoadLibrary(name),
      ...Object.keys(await import(url.href))
        .map((key) => `exports.${key} = all.${key};`),
    );
  }
}

/**
 * Both paths are literal, so that bundlers and file tracers can follow them. A Node
 * that cannot require an ES module would print a warning if it tried. In a bundle,
 * where `module` has no `paths`, that is no concern.
 */
function linesThatLoadLibrary(name) {
  return [
    "const cannot = module.paths && globalThis.process?.features?.require_module === false;",
    "let all;",
    `try { if (!cannot) all = require("../dist/${name}"); } catch {}`,
    'if (!all) all = require("./lazychan.js");',
  ];
}
