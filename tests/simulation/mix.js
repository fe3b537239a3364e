// A random mix of loads, and the scheduler's guarantees as checks on it.

import {
  broadcastLoad,
  dearestPacedRead,
  drawBroadcast,
} from "./broadcast_load.js";
import { LOADS } from "./loads.js";
import { drawPeriodicJob, periodicJob } from "./periodic_job.js";
import { plainLibrary } from "./plain.js";
import { freshWorld } from "./world.js";

const HOUR = 3_600_000;

/** The bounds that docs/scheduling.md states. */
const PATIENCE_MS = 100;
const FEW_TURNS = 4;
const CHUNK = 256;
const SAFE_PART_OF_TIMEOUT = 1 / 5;

/** The chance of each such load, how to draw its parts, and how to start it. */
const FROM_PARTS = {
  "a periodic job": [0.35, drawPeriodicJob, periodicJob],
  "a broadcast": [0.5, drawBroadcast, broadcastLoad],
};

const WAITS = {
  afterFunc: ({ afterFunc }, ms, fn) => afterFunc(ms, fn),
  sleep: ({ sleep }, ms, fn) => sleep(ms).then(fn),
  select: ({ after, select }, ms, fn) =>
    select([after(ms), after(HOUR)]).then(fn),
};

/** How much later than the host's own a timer may be that waited through `turns`. */
function mostLate(turns, slack) {
  const few = turns.toSorted((a, b) => b - a).slice(0, FEW_TURNS);
  return few.reduce((sum, ms) => sum + ms, PATIENCE_MS + slack);
}

/** Timers always fire: never early, and not much later than the host's. */
function probeLateness(w, turns, slack) {
  const { host, lib } = w;
  const name = w.pick(...Object.keys(WAITS));
  const ms = w.pick(1, 20, w.between(1, 150));
  const [start, ended] = [lib.now(), w.owe(name)];
  // Earlier timers go first, so what they compute is not counted.
  const clock = () => host.now - w.spent.timer;
  // From when the probe was to start, since a twin that is busy starts it late.
  const deadline = clock() - (w.time - w.planned) + ms;
  const excused = () => w.spent.free + w.spent.reader;
  let [hostEnded, firstTurn, excusedBefore] = [Infinity, 0, 0];
  host.setTimeout(() => {
    [hostEnded, firstTurn, excusedBefore] = [clock(), turns.length, excused()];
  }, Math.ceil(ms));
  WAITS[name](lib, ms, () => {
    w.lateness.push(clock() - deadline);
    w.check(lib.since(start) >= ms, `${name} was early`);
    const late = clock() - hostEnded - (excused() - excusedBefore);
    w.check(
      late <= mostLate([...turns.slice(firstTurn), turns.current()], slack),
      `${name} was ${late} ms late`,
    );
    ended();
  });
}

/** Earlier timers take effect first, unless that takes 100 ms. */
async function probeOrder(w, step) {
  const { after, Chan, now, select, since, sleep } = w.lib;
  const [reply, ms, cost] = [new Chan(1), w.between(1, 30), w.pick(0, 3, 15)];
  const [start, ended] = [now(), w.owe("a select")];
  const earlier = w.pick(() => sleep(ms), () => after(ms).recv());
  earlier().then(() => w.job(cost / step, step)).then(() => reply.trySend(0));
  const { key } = await select({ reply, timeout: after(ms + w.pick(2, 10)) });
  if (key === "reply") w.counts.replies++;
  w.check(
    key === "reply" || since(start) - ms >= PATIENCE_MS,
    `a timeout beat an earlier reply after ${since(start) - ms} ms`,
  );
  ended();
}

const totalOf = ({ host, timer, task, reader }) => host + timer + task + reader;

/** I/O and tasks get their turn. */
function watchTurns(w, turns, slack) {
  const { host, spent } = w;
  let [atTurn, atPoll] = [{ ...spent }, { ...spent }];
  let others = 0;
  // A slice may last as long as the one that a timer pass waited through.
  const most = () => {
    const slice = Math.min(Math.max(4, others / 2), 20) + slack;
    const run = Math.min(Math.max(10, 4 * (others + slice)), PATIENCE_MS);
    return 2 * slice + run + slack;
  };
  // How long the turn has taken, apart from what the library chose to run.
  turns.current = () => spent.host - atTurn.host + 4;
  host.onTurn = () => {
    turns.push(turns.current());
    others = Math.max(others, spent.host - atTurn.host);
    const ms = spent.task - atTurn.task;
    w.check(ms <= most(), `tasks ran for ${ms} ms in one turn`);
    atTurn = { ...spent };
  };
  host.onPoll = () => {
    const ms = spent.task - atPoll.task;
    w.ioWait = Math.max(w.ioWait, totalOf(spent) - totalOf(atPoll));
    const alone = spent.host === atPoll.host && spent.timer === atPoll.timer;
    w.check(!alone || ms <= 2 * most(), `I/O waited for ${ms} ms of tasks`);
    atPoll = { ...spent };
  };
}

/** While a task is ready, some task runs in every few turns that take time. */
async function probeTasks(w, step) {
  const { host, spent } = w;
  const { onTurn } = host;
  let [ready, before, stood] = [true, { ...spent }, 0];
  host.onTurn = () => {
    onTurn();
    const took = spent.host - before.host;
    const hasRun = spent.task > before.task || spent.reader > before.reader;
    stood = hasRun ? 0 : stood + (took > 1);
    w.check(!ready || !w.on || stood <= FEW_TURNS, "tasks starved");
    before = { ...spent };
  };
  await w.job(20 / step, step);
  ready = false;
}

/** Runs the loads of the world's seed. The same seed draws the same on any library. */
export async function runLoads(w) {
  const { host } = w;
  w.ends = 400;
  if (host.kind === "browser") {
    Object.assign(host, { resolution: w.pick(1 / 8, 1), clamp: w.pick(0, 4) });
  }
  const step = w.pick(1 / 8, 1 / 4, 1);
  let dearestStep = step;
  const startWithin = (ms, load, ...args) => {
    const own = Object.assign(w.fork(), { planned: w.between(0, ms) });
    host.io(own.planned, () => load(own, ...args));
  };
  // A sparse mix shows what one load does, which a dense one would drown.
  const density = w.pick(0.03, 0.25);
  const names = Object.keys(LOADS).filter(() => w.random() < density);
  for (const name of names) startWithin(150, LOADS[name], step);
  for (const [name, [chance, draw, load]] of Object.entries(FROM_PARTS)) {
    if (w.random() >= chance) continue;
    const parts = draw(w);
    startWithin(100, load, parts);
    dearestStep = Math.max(dearestStep, dearestPacedRead(parts));
    names.push(`${name} ${JSON.stringify(parts)}`);
  }
  if (w.random() < 0.25) {
    const how = w.pick("own", "shared");
    w.jobsAlsoSelectQuiet(how);
    names.push(`jobs that select on their ${how} quiet subscription`);
  }
  // Requests begin at once, so that the twin gets the same ones however late it runs.
  const requests = w.pick("none", "none", "to a worker", "of 50 operations");
  if (requests !== "none") {
    const [load, timeout] = [w.pick(0.1, 0.3, 0.7), w.pick(50, 200, 500)];
    const parts = { every: step / load, cost: step, timeout };
    if (requests === "to a worker") w.service(parts);
    else w.tasksOnRequest({ ...parts, every: 10, steps: 50 });
    names.push(`requests ${requests}`);
  }
  // What a chunk may overrun by, if cheap wake-ups or a coarse clock let it grow.
  const slack = CHUNK * dearestStep;
  const turns = [];
  watchTurns(w, turns, slack);
  for (let i = 0; i < 12; i++) startWithin(300, probeLateness, turns, slack);
  for (let i = 0; i < 3; i++) startWithin(300, probeOrder, step);
  startWithin(300, probeTasks, step);
  await w.finish(10_000);
  return { names, allowance: mostLate(turns, slack) };
}

/** The library may be worse than plain timers and promises only as the rules say. */
function compareWithTwin(w, twin, allowance) {
  const { came, served, timeout } = w.requests;
  // Loads that work in every turn do more work with the library, which takes more turns.
  const more = (kind) => Math.max(w.spent[kind] - twin.spent[kind], 0);
  const toSpare = timeout - more("host") - more("timer");
  w.check(
    served === came || twin.requests.worstWait > SAFE_PART_OF_TIMEOUT * toSpare,
    `${served} of ${came} requests were served, and the twin had time to spare`,
  );
  const later = Math.max(...w.lateness) - Math.max(...twin.lateness);
  w.check(
    later <= allowance + more("host"),
    `timers were ${later} ms later than the twin's`,
  );
}

/** Runs the world's mix, and gives the names of its loads. */
export async function runMix(w) {
  const { names, allowance } = await runLoads(w);
  if (
    names.some((name) => /requests|feeds|heavy|periodic|broadcast/.test(name))
  ) {
    const twin = await freshWorld(w.host, plainLibrary(w.host), w.seed);
    await runLoads(twin);
    compareWithTwin(w, twin, allowance);
  }
  return names;
}
