// Prints what `require` and `import` give for each subpath, as JSON.

const process = require("node:process");

const describe = (exported) =>
  Object.keys(exported).sort().map((key) => {
    const value = exported[key];
    return [key, typeof value === "function" ? value.name : value];
  });

(async () => {
  const found = {};
  for (const name of process.argv.slice(2)) {
    found[name] = {
      required: describe(require(name)),
      imported: describe(await import(name)),
    };
  }
  console.log(JSON.stringify(found));
})();
