import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DeadLetters, MemoryStore, openDataFolder, Queue, Table } from "../../../core/store/index.js";
import { noon, numbered, testClock } from "../../support/events.js";
import { scratch } from "../../support/scratch.js";
import { upTo } from "../../support/targets.js";

function commit(store, part) {
  store.commit(part.changes());
  part.settle();
}

const durableMemory = () => Object.assign(new MemoryStore(), { durable: true });

describe("a queue", () => {
  const actions = fc.array(
    fc.tuple(
      fc.constantFrom("append", "append", "send", "commit", "crash"),
      fc.constantFrom(1, 7, 999, 1500, 6000),
    ),
    { maxLength: 20 },
  );

  it("gives events in order, and after a crash goes on from its last commit", async () => {
    const folder = await openDataFolder(scratch());
    let owners = 0;
    fc.assert(
      fc.property(actions, fc.constantFrom(folder.store, new MemoryStore()), (steps, store) => {
        const owner = `outputs.${owners++}`;
        let queue = new Queue(store, owner);
        let [now, committed] = [
          { sent: 0, added: 0 },
          { sent: 0, added: 0 },
        ];
        for (const [action, count] of steps) {
          if (action === "append") {
            queue.append(numbered(count, now.added), noon);
            now.added += count;
          } else if (action === "send") {
            const numbers = queue.peek(count).map(({ fields }) => fields.n);
            expect(numbers.join()).toBe(upTo(Math.min(now.sent + count, now.added), now.sent).join());
            queue.confirm(numbers.length);
            now.sent += numbers.length;
          } else if (action === "commit") {
            commit(store, queue);
            committed = { ...now };
          } else [queue, now] = [new Queue(store, owner), { ...committed }];
          expect(queue.backlog).toBe(now.added - now.sent);
        }
      }),
      { seed: 1, numRuns: 40 },
    );
    await folder.close();
  });
});

describe("a state table", () => {
  const clock = testClock();
  const open = (store, limits = {}, evicted = () => {}) =>
    new Table(store, "state/t", limits, clock, { changed() {}, evicted });

  it("opens again as it was committed, through any run of changes", () => {
    const change = fc.tuple(
      fc.constantFrom("set", "set", "delete", "commit", "churn"),
      fc.constantFrom("a", "b", "__proto__", ""),
      fc.integer(),
    );
    fc.assert(
      fc.property(fc.array(change, { maxLength: 30 }), (changes) => {
        const [store, model] = [durableMemory(), new Map()];
        const table = open(store);
        for (const [action, key, value] of changes) {
          if (action === "commit") commit(store, table);
          else if (action === "churn")
            for (const n of upTo(600)) table.delete((table.set(`x${n}`, n), `x${n}`));
          else for (const map of [table, model]) map[action](key, value);
        }
        commit(store, table);
        expect(new Map(open(store).entries())).toEqual(model);
      }),
      { seed: 2, numRuns: 60 },
    );
  });

  it("takes no more room however often it is rewritten", () => {
    const store = durableMemory();
    const table = open(store);
    const sizes = upTo(200).map(() => {
      for (const n of upTo(500)) table.set(`bus-${n}`, n);
      commit(store, table);
      return store.size("state/t");
    });
    expect(Math.max(...sizes.slice(100))).toBeLessThanOrEqual(Math.max(...sizes.slice(0, 20)));
  });

  it("forgets what has not been set for too long, also across a restart", () => {
    const store = durableMemory();
    const table = open(store, { expireAfter: 60_000 });
    table.set("old", 1);
    clock.time += 40_000;
    table.set("new", 2);
    commit(store, table);
    clock.time += 30_000;
    expect([table.get("old"), table.get("new")]).toEqual([undefined, 2]);
    expect(open(store, { expireAfter: 60_000 }).size).toBe(1);
  });

  it("stays within its bound by forgetting the stalest, and counts them", () => {
    let evicted = 0;
    const table = open(new MemoryStore(), { maxEntries: 100 }, (count) => (evicted += count));
    for (const n of upTo(1000)) {
      clock.time++;
      table.set(`passing-${n}`, n);
      table.set("regular", n);
    }
    expect(table.size).toBeLessThanOrEqual(100);
    expect(evicted + table.size).toBe(1001);
    expect([table.get("regular"), table.get("passing-999"), table.get("passing-0")]).toEqual([
      999,
      999,
      undefined,
    ]);
  });
});

describe("dead letters", () => {
  it("keep the newest ten thousand, and never reuse an id", () => {
    const store = durableMemory();
    const letters = new DeadLetters(store);
    for (const n of upTo(10_005)) letters.add({ time: noon, stage: "inputs.in", cause: `${n}` });
    letters.remove(10_005);
    commit(store, letters);
    const again = new DeadLetters(store);
    again.add({ time: noon, stage: "inputs.in", cause: "later" });
    const ids = again.list().map(({ id }) => id);
    expect([ids.length, ids[0], ids.at(-1)]).toEqual([10_000, 6, 10_006]);
  });
});

it("can free the space of what was sent while later events wait for a commit, but not after it was thinned", () => {
  const store = durableMemory();
  const queue = new Queue(store, "outputs.out");
  queue.append(numbered(5), noon);
  commit(store, queue);
  queue.append(numbered(2, 5), noon, true);
  queue.confirm(5);
  expect(queue.canRelease).toBe(true);
  queue.keepLast(() => "one track");
  expect(queue.canRelease).toBe(false);
});
