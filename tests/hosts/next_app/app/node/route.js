import process from "node:process";
import { sleep } from "@lazychan/core";
import { JOBS, respond } from "../jobs.js";

async function timers() {
  const sleeps = Array.from({ length: 1000 }, () => sleep(100));
  await sleep(0);
  const { length } = process.getActiveResourcesInfo().filter((kind) =>
    kind === "Timeout"
  );
  await Promise.all(sleeps);
  return { few: length < 20 };
}

export const GET = (request) => respond(request, { ...JOBS, timers });
