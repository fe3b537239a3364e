import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Heap } from "../../internal/base/heap.ts";
import { Chan, select, trySelect, weakPipe } from "../../mod.ts";
import { CLOSED, got } from "../util.js";

describe("limits", () => {
  it("65,536 cases work, and one more is refused at once", async () => {
    const chans = Array.from({ length: 65536 }, () => new Chan(1));
    const selecting = select(chans);
    chans[65535].trySend("last");
    assertEquals(await selecting, { key: 65535, ...got("last") });
    chans[0].trySend("first");
    assertEquals(trySelect({ ...chans }), { key: "0", ...got("first") });

    chans[0].trySend("kept");
    chans.push(null);
    assertThrows(() => trySelect({ ...chans }), RangeError, "65536");
    await assertRejects(() => select(chans), RangeError, "received 65537");
    await assertRejects(() => select(new Array(2 ** 32 - 1)), RangeError);
    assertEquals(chans[0].len, 1);
  });

  for (const ending of ["close", "abort"]) {
    it(`a million waiters ${ending}`, async () => {
      const c = new Chan();
      const controller = new AbortController();
      const counts = { close: 0, abort: 0 };
      const [closed, aborted] = [() => counts.close++, () => counts.abort++];
      let last;
      for (let i = 0; i < 1e6; i++) {
        last = c.recv(controller).then(closed, aborted);
      }
      ending === "close" ? c.close() : controller.abort();
      await last;
      assertEquals(counts[ending], 1e6);
    });
  }

  it("a chain of 1,024 pipes works, and one more is refused", async () => {
    const source = new Chan(1);
    let end = source;
    for (let i = 0; i < 1024; i++) end = weakPipe(end, (n) => n + 1);
    assertThrows(() => weakPipe(end), RangeError, "at most 1024 pipes");
    source.trySend(0);
    assertEquals(end.tryRecv(), got(1024));
    const receives = [end.recv(), end.recv(), end.recv()];
    source.trySend(1);
    source.close();
    assertEquals(await Promise.all(receives), [got(1025), CLOSED, CLOSED]);
  });

  it("a heap operation moves O(log n) timers", () => {
    for (const n of [1e3, 1e5]) {
      let moves = 0;
      class Item {
        #index = -1;
        constructor(order) {
          this.at = this.seq = order;
        }
        get index() {
          return this.#index;
        }
        set index(index) {
          moves++;
          this.#index = index;
        }
      }
      const heap = new Heap();
      for (let i = 0; i < n; i++) heap.put(new Item(i));
      // The worst cases: from top to bottom, and from bottom to top.
      const { top } = heap;
      moves = 0;
      heap.remove(top);
      heap.put(top);
      assert(moves <= Math.log2(n) + 6, `${moves} moves among ${n}`);
      assertEquals([heap.top === top, heap.size], [true, n]);
    }
  });
});
