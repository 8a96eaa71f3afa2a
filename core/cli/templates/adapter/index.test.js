import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { startPipeline } from "upriver";
import adapter from "./index.js";

await test("writes back the good lines that it reads", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "plug-in-name-"));
  t.after(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "in.txt"), "van-1|-72.68|41.76\nnoise\nvan-2|-72.7|41.77\n");
  const recipe = {
    inputs: { vans: { read: "plug-in-name", from: "in.txt" } },
    outputs: { copy: { write: "plug-in-name", to: "out.txt", separator: ";" } },
  };
  const pipeline = await startPipeline(recipe, { components: [adapter], folder });
  await pipeline.finished;
  assert.equal(readFileSync(join(folder, "out.txt"), "utf8"), "van-1;-72.68;41.76\nvan-2;-72.7;41.77\n");
});
