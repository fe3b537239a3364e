// Stands in for `@std/testing/bdd` where JSR is out of reach. It maps to
// `Deno.test`, because Deno's sanitizers skip the tests of `node:test`.
//
// The real one makes a test of each outermost `describe`, with a step for each
// `it`. Here each `it` is a test, so a leak cannot be made good by a later one.

const suites: string[] = [];
let started = false;

function checkCanAdd(name: string) {
  if (started) throw new Error(`Cannot add "${name}": the tests have started`);
}

// With plain `void`, an async function would fit.
export function describe(name: string, fn: () => void | undefined) {
  checkCanAdd(name);
  suites.push(name);
  try {
    if (fn() as unknown instanceof Promise) {
      throw new Error(`Cannot add "${name}": a suite must not be async`);
    }
  } finally {
    suites.pop();
  }
}

export function it(name: string, fn: () => void | Promise<void>) {
  checkCanAdd(name);
  Deno.test([...suites, name].join(" > "), async () => {
    started = true;
    await fn();
  });
}
