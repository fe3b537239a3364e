/**
 * Makes the declarations in `dir` ask for the types of `Disposable`, which a
 * consumer's `lib` may lack. JSR allows no such directive in the source.
 */
export function referenceDisposable(dir) {
  for (const { name, isDirectory } of Deno.readDirSync(dir)) {
    if (isDirectory) referenceDisposable(`${dir}/${name}`);
    if (!name.endsWith(".d.ts")) continue;
    const text = Deno.readTextFileSync(`${dir}/${name}`);
    if (!text.includes("Disposable")) continue;
    Deno.writeTextFileSync(
      `${dir}/${name}`,
      `/// <reference lib="esnext.disposable" />\n${text}`,
    );
  }
}
