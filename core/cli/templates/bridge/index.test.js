import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { test } from "node:test";
import { startPipeline } from "upriver";
import bridge from "./index.js";

/** Polls a local stand-in for the service once. */
async function poll(t, reply) {
  const server = createServer((request, response) => response.end(JSON.stringify(reply)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  const recipe = {
    inputs: { fleet: { read: "plug-in-name", base_url: `http://127.0.0.1:${server.address().port}` } },
    outputs: { test: { to: "code:" } },
  };
  const events = [];
  const receive = (batch) => events.push(...batch);
  const pipeline = await startPipeline(recipe, { components: [bridge], once: true, receive });
  return { ...(await pipeline.finished), events };
}

await test("gives speeds in metres a second, and passes over a bad unit", async (t) => {
  const good = { id: "van-1", seen: "2026-01-05T12:00:00Z", lon: -72.68, lat: 41.76, kmh: 36 };
  const { events } = await poll(t, { units: [{ ...good, id: "van-0", lat: 95 }, good] });
  assert.deepEqual(
    events.map(({ track, fields }) => [track, fields.speed]),
    [["van-1", 10]],
  );
});

await test("fails on a reply of another shape", async (t) => {
  assert.deepEqual(await poll(t, { error: "wrong key" }), { failed: true, events: [] });
});
