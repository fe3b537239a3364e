// Prints the subpaths for which `require` and `import` give the same exports.

const process = require("node:process");

(async () => {
  for (const name of process.argv.slice(2)) {
    const [required, imported] = [require(name), await import(name)];
    const keys = Object.keys(imported);
    if (
      keys.length > 0 && keys.every((key) => required[key] === imported[key])
    ) console.log(name);
  }
})();
