import pLimit from "p-limit";
import { checkSum, type Contender, jobs, times } from "../workloads.ts";

export default {
  async taskGroup(n) {
    const { job, sum } = jobs();
    const limit = pLimit(8);
    await Promise.all(times(n, (i) => limit(job, i)));
    checkSum(sum(), n);
  },
} satisfies Contender as Contender;
