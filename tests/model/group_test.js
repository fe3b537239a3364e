// Random uses of a task group, against a model of who starts and who is refused.

import { assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import * as fc from "fast-check";
import { taskGroup } from "../../mod.ts";
import { settle, virtualTime } from "../../testing.ts";

const step = fc.record({
  op: fc.constantFrom("go", "go", "go", "tryGo", "end", "end", "abort"),
  /** Which signal, or which of the running tasks. */
  which: fc.nat(3),
});
const program = fc.record({
  limit: fc.constantFrom(1, 2, Infinity),
  steps: fc.array(step, { maxLength: 30, size: "max" }),
  cancelAt: fc.nat(60),
});

/** Gives the tasks that started, in order, and what each step's call came to. */
function predict({ limit, steps, cancelAt }) {
  const [started, running, outcomes, aborted] = [[], [], {}, new Set()];
  let queued = [];
  const start = (
    id,
  ) => (started.push(id), running.push(id), outcomes[id] = true);
  const refuse = (isHit, reason) => {
    for (const id of queued.filter(isHit)) outcomes[id] = reason;
    queued = queued.filter((id) => !isHit(id));
  };
  for (const [id, { op, which }] of steps.entries()) {
    if (id === cancelAt) refuse(() => true, "cancelled");
    if (op === "end") running.splice(which, 1);
    else if (op === "abort") aborted.add(which);
    else if (id >= cancelAt) outcomes[id] = op === "go" && "cancelled";
    else if (op === "go") queued.push(id);
    else if (running.length < limit) start(id);
    else outcomes[id] = false;
    refuse(
      (id) => steps[id].which > 0 && aborted.has(steps[id].which),
      "aborted",
    );
    while (running.length < limit && queued.length > 0) start(queued.shift());
  }
  return { started, outcomes };
}

function execute({ limit, steps, cancelAt }) {
  return taskGroup(async (group) => {
    const [started, ends, outcomes] = [[], [], {}];
    const controllers = [1, 2, 3].map(() => new AbortController());
    for (const [id, { op, which }] of steps.entries()) {
      const controller = controllers[which - 1];
      const task = () =>
        new Promise((end) => (started.push(id), ends.push(end)));
      const note = (outcome = true) => outcomes[id] = outcome;
      if (id === cancelAt) group.cancel("cancelled");
      if (op === "go") group.go(task, controller).then(note, note);
      else if (op === "tryGo") note(group.tryGo(task));
      else if (op === "end") ends.splice(which, 1)[0]?.();
      else controller?.abort("aborted");
      await settle();
    }
    const trace = structuredClone({ started, outcomes });
    group.cancel();
    for (const end of ends) end();
    return trace;
  }, { limit });
}

it("1000 random uses of a group do what the model does", () =>
  fc.assert(
    fc.asyncProperty(program, async (program) => {
      const options = { failOnLeak: true };
      const trace = await virtualTime(() => execute(program), options);
      assertEquals(trace, predict(program));
    }),
    { seed: 1, numRuns: 1000 },
  ));
