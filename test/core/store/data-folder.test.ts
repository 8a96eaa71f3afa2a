import { cpSync, mkdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { DeadLetters, openDataFolder, Queue, Table } from "../../../core/store/index.js";
import { startCli } from "../../support/cli.js";
import { featureLines, noon, numbered } from "../../support/events.js";
import { scratch } from "../../support/scratch.js";

async function filledFolder() {
  const path = scratch();
  const folder = await openDataFolder(path);
  const queue = new Queue(folder.store, "outputs.out");
  queue.append(numbered(5000), noon);
  folder.store.commit(queue.changes());
  await folder.close();
  return path;
}

describe("a data folder", () => {
  it("of format 1 opens whole", async () => {
    const fixture = new URL("fixtures/format-1/", import.meta.url);
    const path = scratch({ "store.mdb": gunzipSync(readFileSync(new URL("store.mdb.gz", fixture))) });
    cpSync(new URL("format.json", fixture), join(path, "format.json"));
    const { store, close } = await openDataFolder(path);
    const table = new Table(
      store,
      "state/steps.counter/step/counts",
      {},
      { now: () => noon },
      { changed() {}, evicted() {} },
    );
    expect(new Queue(store, "outputs.out").peek(10)).toEqual(numbered(3, 2));
    expect([...table.entries()]).toEqual([["bus-1", { inside: true }]]);
    expect(new DeadLetters(store).list()).toEqual([
      { id: 1, time: noon, stage: "inputs.in", cause: "is cut short", raw: "AQI=" },
    ]);
    await close();
  });

  it("of a newer format is refused", async () => {
    const path = await filledFolder();
    writeFileSync(join(path, "format.json"), '{"format":99}');
    await expect(openDataFolder(path)).rejects.toThrow(/written by a newer upriver \(format 99/);
  });

  it.each([
    ["a short path", ""],
    ["a path too long for a socket", "x".repeat(120)],
  ])("at %s is refused to a second process, and free again once the first is killed", async (_, name) => {
    const path = join(scratch(), name);
    mkdirSync(path, { recursive: true });
    const first = startCli(["geojson", "--from", "-", "--data", path]);
    first.child.stdin.write(featureLines(numbered(1)));
    await expect.poll(first.features).toHaveLength(1);
    await expect(openDataFolder(path)).rejects.toThrow(/is in use by another upriver/);
    await first.stop("SIGKILL");
    await (await openDataFolder(path)).close();
  });

  const overwrite = (file, at, length) => writeFileSync(file, readFileSync(file).fill(0x5a, at, at + length));

  it.each([
    ["cut short", (file) => truncateSync(file, statSync(file).size >> 1)],
    ["emptied", (file) => truncateSync(file, 0)],
    ["overwritten at its start", (file) => overwrite(file, 0, 8192)],
    ["changed in one byte", (file) => overwrite(file, readFileSync(file).indexOf('"n":2500'), 1)],
  ])("whose store is %s is reported and left as it is", async (_, damage) => {
    const path = await filledFolder();
    const file = join(path, "store.mdb");
    damage(file);
    const before = readFileSync(file);
    await expect(openDataFolder(path)).rejects.toThrow(/is damaged: .* It is left as it is/);
    expect(readFileSync(file).equals(before)).toBe(true);
  });

  it("that has lost its store is reported, not started afresh", async () => {
    const path = await filledFolder();
    rmSync(join(path, "store.mdb"));
    await expect(openDataFolder(path)).rejects.toThrow("store.mdb is missing");
  });

  it("that cannot be made names the ways out", async () => {
    await expect(openDataFolder(join(scratch({ file: "" }), "file", "data"))).rejects.toThrow(
      /--data, or run with --memory-only/,
    );
  });
});
