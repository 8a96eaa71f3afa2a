import { expect, it } from "vitest";
import { PartitionStore, Table } from "../../../core/store/index.js";

function tableOver(saved) {
  const store = new PartitionStore("test", saved);
  const table = new Table(store, "state/steps.a/step/tracks", {}, Date, { changed() {}, evicted() {} });
  function save() {
    store.commit(table.changes());
    table.settle();
    for (const [key, text] of store.takeChanges()) {
      if (text === null) saved.delete(key);
      else saved.set(key, Buffer.from(text).toString());
    }
  }
  return { table, save };
}

it.each(["", "x"])("keeps a value of megabytes in small records, splitting no character (%#)", (pad) => {
  const [saved, value] = [new Map(), pad + "🚌".repeat(500_000)];
  const { table, save } = tableOver(saved);
  table.set("big", value);
  save();
  expect(Math.max(...[...saved.values()].map((text) => Buffer.byteLength(text)))).toBeLessThan(900_000);
  expect(tableOver(saved).table.get("big") === value).toBe(true);
});

it("deletes stale records, an earlier owner's too, and restores in any order", () => {
  let saved = new Map();
  for (let owner = 0; owner < 10; owner++) {
    const { table, save } = tableOver((saved = new Map([...saved].reverse())));
    expect(table.get("bus-7")).toBe(owner === 0 ? undefined : owner * 5 - 1);
    for (let round = owner * 5; round < owner * 5 + 5; round++) {
      for (let n = 0; n < 200; n++) table.set(`bus-${n}`, round);
      save();
    }
  }
  expect(saved.size).toBeLessThan(10);
});
