import { assert, assertEquals, assertRejects } from "@std/assert";
import { it } from "@std/testing/bdd";
import { Chan, HOUR, SECOND, sleep } from "../../mod.ts";
import { timerCount } from "../../testing.ts";
import { hostDelay } from "../util.js";
import {
  abortIn,
  assertRejectsWith,
  commandUsing,
  FAILURE,
  importExample,
  REASON,
  stopwatch,
  testsOf,
  work,
} from "./util.js";

/** Makes an `it` whose tests get an example's exports and a folder, in real time. */
const realTestsOf = (heading) => (name, test) =>
  it(`${heading} > ${name}`, async () => {
    const dir = await Deno.makeTempDir();
    try {
      await test(await importExample("recipes.md", heading), dir);
      assertEquals(timerCount(), 0);
    } finally {
      await Deno.remove(dir, { recursive: true });
    }
  });

{
  const test = realTestsOf("Run a child process with a time limit");

  /** Runs a script, and aborts once it has made the file `$0`. Gives the time from then. */
  const abortWhenReady = async (runWithin, script, file) => {
    const caller = new AbortController();
    const running = runWithin("sh", ["-c", script, file], HOUR, caller.signal);
    while (!await Deno.stat(file).catch(() => false)) await hostDelay(5);
    const elapsed = stopwatch();
    caller.abort(REASON);
    await assertRejectsWith(running, REASON);
    return elapsed();
  };

  test("gives the status of a child that ends", async ({ runWithin }) => {
    assertEquals((await runWithin("sh", ["-c", "exit 3"], HOUR)).code, 3);
  });

  test("leaves its own input to the caller", async () => {
    const heading = "Run a child process with a time limit";
    const code = `await runWithin("cat", [], ${HOUR});`;
    const [program, ...args] = commandUsing(heading, "runWithin", code);
    const options = { args, stdin: "piped", stdout: "piped" };
    const child = new Deno.Command(program, options).spawn();
    await ReadableStream.from([Uint8Array.of(1)]).pipeTo(child.stdin);
    const { success, stdout } = await child.output();
    assertEquals([success, stdout.length], [true, 0]);
  });

  test("reports a program that is missing", async ({ runWithin }, dir) => {
    await assertRejects(
      () => runWithin(`${dir}/absent`, [], HOUR),
      Deno.errors.NotFound,
    );
  });

  test("ends a child at the time limit", async ({ runWithin }) => {
    await assertRejects(
      () => runWithin("sleep", ["600"], 20),
      DOMException,
      "timed out",
    );
  });

  test("starts no child if no time is left", async ({ runWithin }, dir) => {
    await assertRejects(
      () => runWithin(`${dir}/absent`, [], 0),
      DOMException,
      "timed out",
    );
  });

  test("waits for a child that cleans up", async ({ runWithin }, dir) => {
    const script =
      `trap 'echo clean > "$0"; exit' TERM; : > "$0"; while :; do sleep 0.01; done`;
    await abortWhenReady(runWithin, script, `${dir}/state`);
    assertEquals(await Deno.readTextFile(`${dir}/state`), "clean\n");
  });

  test("kills a child that ignores SIGTERM", async ({ runWithin }, dir) => {
    const script = `trap "" TERM; : > "$0"; exec sleep 600`;
    assert(
      await abortWhenReady(runWithin, script, `${dir}/state`) >= 2 * SECOND,
    );
  });
}

{
  const heading = "Read lines from stdin until it goes idle";

  /** Runs a program whose stdin has two lines, and gives what it prints before it exits. */
  const outputOf = async (code, { closed = false } = {}) => {
    const [program, ...args] = commandUsing(heading, "stdinLines", code);
    const signal = AbortSignal.timeout(120 * SECOND);
    const child = new Deno.Command(program, {
      args,
      stdin: "piped",
      stdout: "piped",
      signal,
    }).spawn();
    const stdin = child.stdin.getWriter();
    await stdin.write(new TextEncoder().encode("a\nb\n"));
    if (closed) await stdin.close();
    const { code: status, stdout } = await child.output();
    if (!closed) await stdin.close();
    assertEquals(status, 0);
    return new TextDecoder().decode(stdout);
  };

  const printAll = (ms) =>
    `for await (const line of stdinLines(${ms})) console.log(line);`;

  it(`${heading} > exits when stdin is idle`, async () => {
    // On a slow machine, even the first line may come too late.
    assert("a\nb\n".startsWith(await outputOf(printAll(200))));
  });

  it(`${heading} > exits at the end of stdin`, async () => {
    assertEquals(await outputOf(printAll(HOUR), { closed: true }), "a\nb\n");
  });

  it(`${heading} > exits when its reader leaves`, async () => {
    const code =
      `for await (const line of stdinLines(${HOUR})) { console.log(line); break; }`;
    assertEquals(await outputOf(code), "a\n");
  });

  it(`${heading} > exits at an abort`, async () => {
    const code = `
      const stop = new AbortController();
      try {
        for await (const line of stdinLines(${HOUR}, stop.signal)) {
          if (line === "b") setTimeout(() => stop.abort("left"));
        }
      } catch (reason) {
        console.log(reason);
      }`;
    assertEquals(await outputOf(code), "left\n");
  });
}

{
  const heading = "Rebuild when files change";

  /**
   * A test with a fake watcher. `run` takes the times and kinds of its events, and
   * the time of the abort. It gives a log of the builds, and of the end.
   */
  const test = (name, fn) =>
    testsOf(heading)(
      name,
      ({ rebuildOnChange }) =>
        fn(async (script, build, stopAt) => {
          const [events, log, elapsed] = [new Chan(Infinity), [], stopwatch()];
          const note = (what) => log.push(`${what} ${elapsed()}`);
          for (const [ms, kind = "modify"] of script) {
            sleep(ms).then(() => events.trySend({ kind }));
          }
          const noted = (
            signal,
          ) => (note("start"), build(signal).finally(() => note("end")));
          const report = (error) => note(error.message);
          const { watchFs } = Deno;
          Deno.watchFs = () => events;
          const running = rebuildOnChange(".", noted, report, abortIn(stopAt));
          Deno.watchFs = watchFs;
          await assertRejectsWith(running, REASON);
          note("stop");
          return log.join(", ");
        }),
    );

  const taking = (ms) => (signal) => work(ms, signal);
  const slowToStop = (signal) => work(HOUR, signal).finally(() => sleep(300));

  test("builds at the start, and once after a burst", async (run) => {
    const script = [[500], [550], [640], [900, "access"]];
    assertEquals(
      await run(script, taking(10), 2000),
      "start 100, end 110, start 740, end 750, stop 2000",
    );
  });

  test("waits for a cancelled build, before the next and before it stops", async (run) => {
    assertEquals(
      await run([[200], [250]], slowToStop, 1000),
      "start 100, end 500, start 600, end 1300, stop 1300",
    );
  });

  test("reports a build that fails, and goes on", async (run) => {
    assertEquals(
      await run([[200]], taking(-10), 1000),
      "start 100, end 110, it failed 110, start 300, end 310, it failed 310, stop 1000",
    );
  });

  test("starts no build after an abort in the pause", async (run) => {
    assertEquals(await run([], taking(10), 50), "stop 50");
  });

  // The sanitizers fail this test if the watcher stays open.
  realTestsOf(heading)(
    "cancels a build at a real change",
    async ({ rebuildOnChange }, dir) => {
      const [builds, stop] = [new Chan(Infinity), new AbortController()];
      const build = (signal) => (builds.trySend(signal), work(HOUR, signal));
      const running = rebuildOnChange(
        dir,
        build,
        (error) => builds.close(error),
        stop.signal,
      );
      const { value: first } = await builds.recv();
      await Deno.writeTextFile(`${dir}/source`, "new");
      await builds.recv();
      assert(first.aborted);
      stop.abort(REASON);
      await assertRejectsWith(running, REASON);
    },
  );
}

{
  const test = testsOf("Own a background task");

  test("polls until it is disposed of", async ({ Poller }) => {
    const [times, elapsed] = [[], stopwatch()];
    {
      await using _ = new Poller(() => times.push(elapsed()), 100);
      await sleep(250);
    }
    await sleep(HOUR);
    assertEquals(times, [0, 100, 200]);
  });

  test("can be closed at once, and twice", async ({ Poller }) => {
    const poller = new Poller((signal) => work(HOUR, signal), 100);
    assertEquals([await poller.close(), await poller.close()], [
      undefined,
      undefined,
    ]);
    assertEquals(timerCount(), 0);
  });

  test("waits for a clean-up, and reports its error", async ({ Poller }) => {
    const elapsed = stopwatch();
    const poller = new Poller(
      (signal) => work(HOUR, signal).finally(() => work(-20)),
      100,
    );
    await sleep(150);
    await assertRejectsWith(poller.close(), FAILURE);
    assertEquals(elapsed(), 170);
  });

  test("keeps an earlier failure for close", async ({ Poller }) => {
    const poller = new Poller(() => work(-10), 100);
    await sleep(HOUR);
    await assertRejectsWith(poller.close(), FAILURE);
  });

  test("tells of a failure at once through done", async ({ Poller }) => {
    const elapsed = stopwatch();
    await assertRejectsWith(new Poller(() => work(-10), 100).done, FAILURE);
    assertEquals(elapsed(), 10);
  });
}
