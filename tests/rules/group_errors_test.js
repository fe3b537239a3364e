// Which errors fail a task group, and where they show.

import { assert, assertEquals, assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { trackWaits } from "../../debug.ts";
import {
  Chan,
  ChanClosedError,
  HOUR,
  sleep,
  taskGroup,
  withTimeout,
} from "../../mod.ts";
import { settle, virtualTime } from "../../testing.ts";
import { itVirtually } from "../util.js";

const errorWith = (fields) => Object.assign(new Error("stopped"), fields);

/** A task that fails with `make(reason)` when its signal aborts. */
const failsWith = (make) => (signal) =>
  sleep(HOUR, { signal }).catch((reason) => Promise.reject(make(reason)));

const cancelled = (task, reason) =>
  taskGroup(async (group) => {
    group.go(task);
    await sleep(1);
    group.cancel(reason);
    return "result";
  });

itVirtually(
  "an error of the body has the group's caller in its stack",
  async () => {
    async function importRows() {
      await taskGroup(async () => {
        await sleep(1);
        throw new Error("bad row");
      });
    }
    const { stack } = await assertRejects(importRows);
    assert(stack.includes("importRows"), stack);
  },
);

describe("after cancel()", () => {
  itVirtually(
    "an abort error, or one that the reason caused, is no failure",
    async () => {
      const echoes = [
        () => errorWith({ name: "CanceledError", code: "ERR_CANCELED" }),
        () => errorWith({ name: "AbortError" }),
        () => errorWith({ code: "ABORT_ERR" }),
        (cause) =>
          errorWith({ cause: errorWith({ cause: errorWith({ cause }) }) }),
      ];
      for (const make of echoes) {
        for (const reason of [undefined, "enough", new Error("enough")]) {
          assertEquals(await cancelled(failsWith(make), reason), "result");
        }
      }
    },
  );

  itVirtually("any other value is one, however odd", async () => {
    const circle = new Error("circle");
    circle.cause = errorWith({ cause: circle });
    const throwing = {
      get name() {
        throw new Error("unreadable");
      },
    };
    const wrapping = errorWith({ cause: errorWith({ name: "AbortError" }) });
    const timeout = errorWith({ code: "ECONNABORTED" });
    for (
      const error of [
        circle,
        throwing,
        wrapping,
        timeout,
        undefined,
        null,
        "text",
      ]
    ) {
      const got = await assertRejects(() => cancelled(failsWith(() => error)));
      assert(got === error);
    }
  });

  itVirtually("each name or code of an abort is enough", async () => {
    const names = ["AbortError", "CanceledError", "CancelError"];
    const codes = [
      "ABORT_ERR",
      "ERR_CANCELED",
      "ERR_ABORTED",
      "UND_ERR_ABORTED",
    ];
    for (
      const fields of [
        ...names.map((name) => ({ name })),
        ...codes.map((code) => ({ code })),
        { name: "AbortError", cause: new Error("socket closed") },
        { name: "TimeoutError", code: "ERR_ABORTED" },
      ]
    ) {
      assertEquals(
        await cancelled(failsWith(() => errorWith(fields))),
        "result",
      );
    }
  });

  itVirtually(
    "Promise.any is no failure if all its errors are none",
    async () => {
      const any = (...tasks) => (signal) =>
        Promise.any(tasks.map((task) => task(signal)));
      const stops = failsWith((reason) => reason);
      const wraps = (task) => (signal) =>
        task(signal).catch((cause) => Promise.reject(errorWith({ cause })));
      for (
        const task of [
          any(stops, stops),
          any(stops, any(wraps(stops))),
          wraps(any(stops)),
        ]
      ) {
        assertEquals(await cancelled(task), "result");
      }
      const circle = new AggregateError([]);
      circle.errors.push(circle, circle);
      for (
        const task of [
          any(stops, failsWith(() => "real")),
          failsWith(() => new AggregateError([])),
          failsWith(() => circle),
        ]
      ) await assertRejects(() => cancelled(task), AggregateError);
    },
  );

  itVirtually(
    "an abort error that another timeout caused is a failure",
    async () => {
      const abortedBy = (cause) => errorWith({ name: "AbortError", cause });
      const timeout = new DOMException("too slow", "TimeoutError");
      for (const error of [abortedBy(timeout), abortedBy(abortedBy(timeout))]) {
        const task = failsWith(() => error);
        assert(await assertRejects(() => cancelled(task)) === error);
        assertEquals(await cancelled(task, timeout), "result");
      }
    },
  );

  itVirtually(
    "throwIfAborted() makes any client's abort no failure",
    async () => {
      const clientError = errorWith({ name: "ClientError" });
      const guarded = (call) => async (signal) => {
        try {
          await call(signal);
        } catch (error) {
          signal.throwIfAborted();
          throw error;
        }
      };
      const stops = failsWith(() => clientError);
      assertEquals(await cancelled(guarded(stops)), "result");
      for (const task of [stops, guarded(() => Promise.reject(clientError))]) {
        assert(await assertRejects(() => cancelled(task)) === clientError);
      }
    },
  );

  itVirtually("an abort error was a failure before it", async () => {
    const error = errorWith({ name: "AbortError" });
    const got = await assertRejects(() =>
      cancelled(() => Promise.reject(error))
    );
    assert(got === error);
  });
});

describe("in a nested group", () => {
  const cleanUp = new Error("clean-up failed");
  const NESTINGS = {
    "directly": (body, signal) => taskGroup(body, { signal }),
    "two deep": (body, signal) =>
      taskGroup((middle) => taskGroup(body, middle), { signal }),
    "inside withTimeout": (body, signal) =>
      withTimeout(HOUR, (signal) => taskGroup(body, { signal }), { signal }),
    "behind AbortSignal.any": (body, signal) =>
      taskGroup(body, { signal: AbortSignal.any([signal]) }),
  };
  const inTask = (make) => (group) => void group.go(failsWith(make));
  const inBody = (make) => (group) => failsWith(make)(group.signal);

  for (const [name, nest] of Object.entries(NESTINGS)) {
    itVirtually(
      `${name}, a clean-up's error after cancel() fails both`,
      async () => {
        for (const place of [inTask, inBody]) {
          let inner;
          const outer = await assertRejects(() =>
            cancelled(
              (signal) => inner = nest(place(() => cleanUp), signal),
              "why",
            )
          );
          assert(
            outer === cleanUp && await assertRejects(() => inner) === cleanUp,
          );
        }
      },
    );

    itVirtually(
      `${name}, with no such error it rejects with the reason`,
      async () => {
        for (const place of [inTask, inBody]) {
          let inner;
          const body = place(() => errorWith({ name: "AbortError" }));
          const task = (signal) => inner = nest(body, signal);
          assertEquals(await cancelled(task, "why"), "result");
          assertEquals(await assertRejects(() => inner), "why");
        }
      },
    );

    itVirtually(`${name}, any other abort wins over later errors`, async () => {
      const [controller, body] = [new AbortController(), inTask(() => cleanUp)];
      const aborted = nest(body, controller.signal);
      controller.abort("aborted");
      assertEquals(await assertRejects(() => aborted), "aborted");

      let inner;
      const outer = taskGroup((group) => {
        group.go((signal) => inner = nest(body, signal));
        throw "failed";
      });
      assertEquals(await assertRejects(() => outer), "failed");
      assertEquals(await assertRejects(() => inner), "failed");
    });
  }
});

describe("the report of a failed group that is stuck", () => {
  const error = new Error("disk full");
  const stuck = () =>
    taskGroup(async (group) => {
      group.go(() => Promise.reject(error));
      for await (const _ of new Chan());
    });
  const explains = (text) =>
    assert(
      text.includes("failed with Error: disk full") &&
        text.includes("range(chan, group)") && !text.includes("holdClock"),
      text,
    );

  it("shows the error in virtual time", async () => {
    const got = await assertRejects(() =>
      virtualTime(stuck, { deadlockAfter: 0 })
    );
    explains(got.message);
    assert(got.cause === error);
  });

  itVirtually("shows it in a tracker", async () => {
    using waits = trackWaits();
    stuck();
    await settle();
    explains(waits.report());
  });

  itVirtually("shows it once, in place of an error of lower rank", async () => {
    using waits = trackWaits();
    taskGroup(async (group) => {
      group.go(() => Promise.reject(new ChanClosedError()));
      group.go(() => Promise.reject(error));
      await new Chan().recv();
    });
    await settle();
    explains(waits.report());
    assertEquals(waits.count, 2);
  });
});
