// The unreliable network that the nodes of raft.ts talk over.

import { after, Chan, type RecvChan, select, sleep } from "@lazychan/core";

/** A request as it arrives, with the way to answer it. */
export interface Incoming<Request, Reply> {
  request: Request;
  respond(reply: Reply): void;
}

export class Network<Request, Reply> {
  /** The share of messages that are lost. */
  loss = 0;
  /** The nodes that are cut off from the rest. They still reach each other. */
  cutOff: number[] = [];
  readonly #inboxes: Chan<Incoming<Request, Reply>>[];
  readonly #random: () => number;
  readonly #signal: AbortSignal;

  constructor(size: number, random: () => number, signal: AbortSignal) {
    this.#inboxes = Array.from({ length: size }, () => new Chan(Infinity));
    this.#random = random;
    this.#signal = signal;
  }

  inbox(id: number): RecvChan<Incoming<Request, Reply>> {
    return this.#inboxes[id]!;
  }

  /** Gives the reply, or nothing after `timeout` or at shutdown. */
  async call(
    from: number,
    to: number,
    request: Request,
    timeout?: number,
  ): Promise<Reply | undefined> {
    const replies = new Chan<Reply>(1);
    const respond = (reply: Reply) => this.#carry(to, from, replies, reply);
    this.#carry(from, to, this.#inboxes[to]!, { request, respond });
    const r = await select({
      reply: replies,
      timeout: timeout === undefined ? null : after(timeout),
      shutdown: this.#signal,
    });
    return r.key === "reply" ? r.value : undefined;
  }

  /** A node's messages to itself are never lost. */
  #carry<T>(from: number, to: number, chan: Chan<T>, message: T): void {
    if (this.cutOff.includes(from) !== this.cutOff.includes(to)) return;
    if (from !== to && this.#random() < this.loss) return;
    sleep(1 + Math.floor(this.#random() * 10), { signal: this.#signal })
      .then(() => chan.trySend(message), () => {/* lost at shutdown */});
  }
}
