// With zone.js and its testing part loaded first. `runSuite` gives what it saw.

import {
  after,
  afterFunc,
  Chan,
  HOUR,
  now,
  select,
  since,
  sleep,
  weakPipe,
} from "@lazychan/core";

const { Zone } = globalThis;
const zoneName = () => Zone.current.name;

async function inZones() {
  const hostTimers = [];
  const zone = (name, more) =>
    Zone.root.fork({
      name,
      onScheduleTask(delegate, _current, target, task) {
        if (task.type === "macroTask") hostTimers.push(name);
        return delegate.scheduleTask(target, task);
      },
      ...more,
    });
  const seen = new Chan(2);
  zone("stranger").run(() => sleep(1));
  const pipe = zone("creator").run(() => {
    afterFunc(5, () => seen.trySend(zoneName()));
    return weakPipe(after(5), zoneName);
  });
  const results = await Promise.all([seen.recv(), pipe.recv()]);
  return [...results.map((r) => r.value), hostTimers.length];
}

function inFakeAsync() {
  const { fakeAsync, tick } = Zone[Zone.__symbol__("fakeAsyncTest")];
  const log = [];
  Zone.root.fork(new Zone.ProxyZoneSpec()).run(fakeAsync(() => {
    const start = now();
    sleep(HOUR).then(() => log.push(since(start)));
    select({ never: new Chan(), timeout: after(5) }).then((r) =>
      log.push(r.key)
    );
    tick(HOUR - 1);
    log.push("almost");
    tick(1);
  }));
  return log;
}

export async function runSuite() {
  return [await inZones(), inFakeAsync(), inFakeAsync(), await inZones()].join(
    " ",
  );
}
