// What compare.js measures in each mix. A change is marked if one figure is over
// `times` the other, and over `plus` above it. Only the last is not simulated.

export const MEASURES = {
  "lateness (ms)": { of: (w) => Math.max(...w.lateness), times: 2, plus: 30 },
  "wait of I/O (ms)": { of: (w) => w.ioWait, times: 2, plus: 20 },
  "requests served": {
    of: (w) => w.requests.served,
    moreIsBetter: true,
    times: 1.3,
    plus: 5,
  },
  "replies in time": {
    of: (w) => w.counts.replies,
    moreIsBetter: true,
    times: 1,
    plus: 0,
  },
  "ticks": {
    of: (w) => w.counts.ticks,
    moreIsBetter: true,
    times: 1.3,
    plus: 3,
  },
  "lost values": { of: (w) => w.counts.lost, times: 2, plus: 0 },
  "skipped values": { of: (w) => w.counts.skipped, times: 2, plus: 10 },
  "real time (ms)": { of: (w) => w.realMs, times: 4, plus: 200 },
};

/** Gives "worse", "better" or nothing. */
export function verdict({ moreIsBetter, times, plus }, before, after) {
  const [low, high] = before < after ? [before, after] : [after, before];
  if (high <= times * low || high <= low + plus) return undefined;
  return after > before === !!moreIsBetter ? "better" : "worse";
}
