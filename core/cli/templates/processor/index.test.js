import assert from "node:assert/strict";
import { test } from "node:test";
import { testProcessor } from "upriver/testing";
import processor from "./index.js";

const van = (track) => ({ kind: "van", track, time: null, geometry: null, fields: {} });

await test("numbers each track's events apart", async () => {
  const step = await testProcessor(processor, { into: "n" });
  const events = await step.push([van("a"), van("b"), van("a")]);
  await step.end();
  assert.deepEqual(
    events.map(({ fields }) => fields.n),
    [1, 1, 2],
  );
});
