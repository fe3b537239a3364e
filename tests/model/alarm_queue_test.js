import { assert, assertEquals } from "@std/assert";
import { it } from "@std/testing/bdd";
import { seededRandom } from "../../examples/random.ts";
import { timerAlarm } from "../../internal/alarms/alarm.ts";
import { AlarmQueue } from "../../internal/alarms/alarm_queue.ts";

it("the alarm queue agrees with a sorted list, for few delays and for many", () => {
  for (const delays of [1, 5, 1000]) {
    const random = seededRandom(delays);
    const below = (n) => Math.floor(random() * n);
    const [queue, alarms] = [new AlarmQueue(), []];
    let [now, latestSeq] = [0, 0];
    const deadline = () => {
      const delay = below(50) ? 1 + below(delays) : Infinity;
      return { when: now + delay, latestSeq: ++latestSeq, delay };
    };
    for (let step = 0; step < 20_000; step++) {
      now += below(2);
      const [kind, index] = [below(5), below(alarms.length)];
      const next = deadline();
      if (kind < 2 || alarms.length === 0) {
        alarms.push(timerAlarm(next, true));
        queue.add(alarms.at(-1));
      } else if (kind === 2) {
        if (next.when >= alarms[index].at) {
          Object.assign(alarms[index].timer, next);
        }
      } else if (kind === 3) {
        queue.remove(alarms.splice(index, 1)[0]);
      } else {
        alarms.sort(({ timer: a }, { timer: b }) =>
          a.when - b.when || a.latestSeq - b.latestSeq
        );
        assertEquals([queue.earliest === alarms[0], queue.size], [
          true,
          alarms.length,
        ]);
        queue.remove(alarms.shift());
      }
    }
  }
});

it("the alarm queue catches up only a few lazy resets at a time", () => {
  const queue = new AlarmQueue();
  const alarms = Array.from({ length: 10_000 }, (_, i) => {
    const alarm = timerAlarm({ when: i, latestSeq: i, delay: 1 }, true);
    queue.add(alarm);
    Object.assign(alarm.timer, { when: 30_000 - i, latestSeq: 10_000 + i });
    return alarm;
  });
  const { at } = queue.earliestOrStale;
  assert(at > 0 && at <= 100, `It caught up ${at}`);
  assert(queue.earliest === alarms.at(-1));
});
