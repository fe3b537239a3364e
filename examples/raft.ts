// Raft's leader election and heartbeats for five nodes. There is no log, so any
// candidate may win a vote.
//
//   deno run examples/raft.ts

import {
  Chan,
  formatDuration,
  now,
  select,
  since,
  sleep,
  Ticker,
  Timer,
} from "@lazychan/core";
import { Network } from "./raft_network.ts";

export const IDS = [0, 1, 2, 3, 4];
const MAJORITY = 3;
const ELECTION_TIMEOUT = 500;
const CALL_TIMEOUT = 50;
/** A new leader beats fast, until a majority has heard of it. */
const FAST_BEAT = 30;
const SLOW_BEAT = 150;

type Role = "follower" | "candidate" | "leader";

interface Request {
  kind: "vote" | "heartbeat" | "status";
  from: number;
  term: number;
}

interface Reply {
  id: number;
  term: number;
  role: Role;
  granted: boolean;
}

export interface ClusterOptions {
  random(): number;
  onChange(id: number, role: Role, term: number): void;
}

class RaftNode {
  #role: Role = "follower";
  #term = 0;
  #votedFor: number | undefined;
  /** The nodes that have granted this term's votes, or else its heartbeats. */
  #backers = new Set<number>();
  readonly #election = new Timer();
  readonly #heartbeat = new Ticker();
  readonly #answers = new Chan<[Request, Reply]>(Infinity);
  readonly #id: number;
  readonly #cluster: Cluster;

  constructor(id: number, cluster: Cluster) {
    this.#id = id;
    this.#cluster = cluster;
  }

  async run(): Promise<void> {
    this.#postponeElection();
    for (;;) {
      const r = await select({
        incoming: this.#cluster.network.inbox(this.#id),
        answer: this.#answers,
        election: this.#election.c,
        heartbeat: this.#heartbeat.c,
        shutdown: this.#cluster.signal,
      });
      // The timers need no stopping: with nobody waiting, they are just objects.
      if (!r.ok) return;
      switch (r.key) {
        case "incoming":
          r.value.respond(this.#handle(r.value.request));
          break;
        case "answer":
          this.#count(...r.value);
          break;
        case "election":
          this.#term++;
          this.#votedFor = this.#id;
          this.#become("candidate");
          this.#broadcast("vote");
          break;
        case "heartbeat":
          this.#broadcast("heartbeat");
      }
    }
  }

  #handle({ kind, from, term }: Request): Reply {
    this.#learn(term);
    const granted = term === this.#term &&
      (kind === "heartbeat" ||
        kind === "vote" && (this.#votedFor ??= from) === from);
    if (granted) {
      if (this.#role === "candidate") this.#become("follower");
      this.#postponeElection();
    }
    return { id: this.#id, term: this.#term, role: this.#role, granted };
  }

  #count(request: Request, reply: Reply): void {
    this.#learn(reply.term);
    if (
      !reply.granted || !this.#isCurrent(request) || this.#backers.has(reply.id)
    ) return;
    if (this.#backers.add(reply.id).size !== MAJORITY) return;
    if (this.#role === "candidate") this.#become("leader");
    else this.#heartbeat.reset(SLOW_BEAT);
  }

  #isCurrent({ kind, term }: Request): boolean {
    return term === this.#term &&
      this.#role === (kind === "vote" ? "candidate" : "leader");
  }

  #learn(term: number): void {
    if (term <= this.#term) return;
    this.#term = term;
    this.#votedFor = undefined;
    if (this.#role !== "follower") this.#become("follower");
  }

  #become(role: Role): void {
    this.#role = role;
    this.#backers = new Set([this.#id]);
    if (role === "leader") {
      this.#election.stop();
      this.#heartbeat.reset(FAST_BEAT);
    } else {
      this.#heartbeat.stop();
      this.#postponeElection();
    }
    this.#cluster.options.onChange(this.#id, role, this.#term);
  }

  #postponeElection(): void {
    this.#election.reset(
      ELECTION_TIMEOUT * (1 + this.#cluster.options.random()),
    );
  }

  #broadcast(kind: Request["kind"]): void {
    const request = { kind, from: this.#id, term: this.#term };
    for (const peer of IDS) {
      if (peer !== this.#id) this.#cluster.spawn(this.#ask(peer, request));
    }
  }

  /** Asks for a vote until it is answered. For a heartbeat, the next will do. */
  async #ask(peer: number, request: Request): Promise<void> {
    const { network, signal } = this.#cluster;
    for (let backOff = 20; this.#isCurrent(request); backOff *= 2) {
      const reply = await network.call(this.#id, peer, request, CALL_TIMEOUT);
      if (reply) return this.#answers.send([request, reply]);
      if (request.kind === "heartbeat") return;
      await sleep(backOff, { signal });
    }
  }
}

export class Cluster {
  readonly #stop = new AbortController();
  readonly #tasks = new Set<Promise<unknown>>();
  readonly signal = this.#stop.signal;
  readonly network: Network<Request, Reply>;
  readonly options: ClusterOptions;

  constructor(options: ClusterOptions) {
    this.options = options;
    this.network = new Network(IDS.length, options.random, this.signal);
    for (const id of IDS) this.spawn(new RaftNode(id, this).run());
  }

  /** Keeps track of a task, so that `shutdown` can wait for it. */
  spawn(task: Promise<void>): void {
    const tracked = task
      .catch((error) => {
        if (error !== this.signal.reason) throw error;
      })
      .finally(() => this.#tasks.delete(tracked));
    this.#tasks.add(tracked);
  }

  /** The nodes that say they lead. A node's call to itself needs no timeout. */
  async leaders(): Promise<number[]> {
    const replies = await Promise.all(
      IDS.map((id) =>
        this.network.call(id, id, { kind: "status", from: id, term: -1 })
      ),
    );
    return IDS.filter((id) => replies[id]?.role === "leader");
  }

  async shutdown(): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#tasks);
  }
}

if (import.meta.main) {
  const start = now();
  const say = (text: string) =>
    console.log(formatDuration(Math.round(since(start))).padStart(7), text);
  const cluster = new Cluster({
    random: Math.random,
    onChange: (id, role, term) => say(`node ${id} is ${role} in term ${term}`),
  });
  await sleep(1500);
  cluster.network.cutOff = await cluster.leaders();
  say(`cutting off node ${cluster.network.cutOff}`);
  await sleep(1500);
  cluster.network.cutOff = [];
  say("healed");
  await sleep(500);
  await cluster.shutdown();
  say("shut down");
}
