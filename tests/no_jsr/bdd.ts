// Stands in for `@std/testing/bdd` where JSR is out of reach. It maps to
// `Deno.test`, because Deno's sanitizers skip the tests of `node:test`.

const suites: string[] = [];

export function describe(name: string, fn: () => void) {
  suites.push(name);
  fn();
  suites.pop();
}

export function it(name: string, fn: () => void | Promise<void>) {
  Deno.test([...suites, name].join(" > "), fn);
}
