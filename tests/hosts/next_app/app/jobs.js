import { after, Chan, now, select, since, sleep } from "@lazychan/core";

export const JOBS = {
  async sleep() {
    const start = now();
    await sleep(50);
    const slept = since(start) >= 50;
    const { key } = await select({ never: new Chan(), timeout: after(5) });
    return { slept, key };
  },

  async jobs() {
    const jobs = new Chan(16);
    let [sinceTurn, longest] = [0, 0];
    const interval = setInterval(() => sinceTurn = 0, 1);
    (async () => {
      for (let i = 0; i < 20_000; i++) await jobs.send(i);
      jobs.close();
    })();
    for await (const _ of jobs) {
      for (const start = now(); since(start) < 0.1;);
      longest = Math.max(longest, ++sinceTurn);
    }
    clearInterval(interval);
    return { longest };
  },
};

export async function respond(request, jobs) {
  const job = jobs[new URL(request.url).searchParams.get("job")];
  return Response.json(await job());
}
