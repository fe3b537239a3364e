// Random programs. A program is some capacities, some derived channels and a list of steps.

import * as fc from "fast-check";

export const CHANS = ["c0", "c1", "c2"];
export const TIMERS = ["timer0", "timer1", "ticker", "func"];
export const SIGNALS = ["s0", "s1"];
const DERIVED = ["p0", "p1", "merged", "batched"];
const ROOTS = [...CHANS, "timer0", "timer1", "ticker", "limiter"];
export const [EVERY, BURST, MAX, LINGER] = [4, 2, 3, 2];

/** The limiter's channels, and the tokens that a receive from each takes. */
export const SIZES = { limiter: 1, tokens0: 0, tokens2: 2 };

const oneOf = (values) => fc.constantFrom(...values);
const chan = oneOf(CHANS);
const source = oneOf([...CHANS, ...ROOTS, ...DERIVED]);
const signal = oneOf([undefined, undefined, ...SIGNALS]);
const tokens = oneOf(Object.keys(SIZES));
const settled = oneOf([undefined, undefined, true]);
/** Only a ticker takes this. */
const initialDelay = oneOf([undefined, undefined, -1, 0, 1, 7]);
const cases = fc.array(
  fc.oneof(
    { weight: 5, arbitrary: fc.record({ recv: source }) },
    { weight: 2, arbitrary: fc.record({ send: chan }) },
    {
      weight: 1,
      arbitrary: oneOf([null, ...SIGNALS.map((name) => ({ aborted: name }))]),
    },
  ),
  { maxLength: 4 },
);

const STEPS = [
  [5, "send", { on: chan, signal }],
  [5, "recv", { on: source, signal }],
  [6, "select", { cases, signal, priority: fc.boolean(), settled }],
  [2, "recv", { on: tokens, signal }],
  [1, "tryRecv", { on: tokens }],
  // Of two sizes in one select, the first in the queue would be a matter of chance.
  [2, "select", {
    cases: fc.tuple(
      fc.record({ recv: tokens }),
      fc.record({ recv: oneOf([...CHANS, "timer0", "ticker"]) }),
    ),
    signal,
    settled,
  }],
  [1, "rate", { every: oneOf([2, 4, 8]), burst: oneOf([undefined, 1, 2, 3]) }],
  // Whether a select polls lingering batches, which then take values, would
  // otherwise be a matter of chance.
  [2, "select", {
    cases: fc.tuple(
      fc.constant({ recv: "lingering" }),
      oneOf([null, { aborted: "s0" }]),
    ),
    signal,
    priority: fc.constant(true),
  }],
  [1, "tryRecv", { on: fc.constant("lingering") }],
  [2, "trySend", { on: chan }],
  [2, "tryRecv", { on: source }],
  [2, "trySelect", { cases, priority: fc.boolean(), settled }],
  [2, "abort", { on: oneOf(SIGNALS), renew: fc.boolean() }],
  [1, "close", { on: chan, error: oneOf([undefined, undefined, "broken"]) }],
  [1, "stop", { on: oneOf(TIMERS) }],
  [5, "reset", {
    on: oneOf(TIMERS),
    ms: oneOf([0, 1, 2, 5, 10]),
    initialDelay,
  }],
  // Only these two pause. All other steps share a tick.
  [1, "microtask", {}],
  [3, "advance", { ms: oneOf([0, 1, 3, 12]) }],
];

const step = fc.oneof(...STEPS.map(([weight, op, fields]) => ({
  weight,
  arbitrary: fc.record({ op: fc.constant(op), ...fields }),
})));

export const program = fc.record({
  capacities: fc.tuple(...CHANS.map(() => oneOf([0, 0, 1, 2, Infinity]))),
  pipes: fc.record({
    p0: oneOf(ROOTS),
    p1: oneOf([...CHANS, "p0", "p0", "merged", "batched"]),
  }),
  merged: fc.subarray([...CHANS, "timer1"], { maxLength: 3 }),
  initialDelay,
  batched: chan,
  lingering: chan,
  // The last step lets a lingering batch come due.
  steps: fc.array(step, { maxLength: 60, size: "max" })
    .map((steps) => [...steps, { op: "advance", ms: LINGER }]),
});

/** What step `index` sends in its case `key`. No two are equal. */
export const valueOf = (index, key = 0) => `v${index}.${key}`;

/** A ticker takes no period of 0. */
export const delayOf = ({ on, ms }) => on === "ticker" ? ms + 1 : ms;
