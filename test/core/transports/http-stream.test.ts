import { expect, it } from "vitest";
import { anEvent, featureLine } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { httpServer } from "../../support/servers.js";

async function streaming(handler, options = {}) {
  const { port } = await httpServer(handler);
  const from = `http-stream://127.0.0.1:${port}/live`;
  const run = await startPipeline({ inputs: { in: { read: "geojson", from, ...options } } });
  return { ...run, tracks: () => run.received.map(({ track }) => track) };
}

const line = (track: string) => featureLine(anEvent({ track }));
const eventStream = { "content-type": "text/event-stream; charset=utf-8" };

it("reads lines while the response stays open", async () => {
  const run = await streaming((_, response) => response.write(line("a") + line("b")));
  await expect.poll(run.tracks).toEqual(["a", "b"]);
});

it("takes the wanted event types, drops an event that is cut off, and resumes from the last id", async () => {
  const resumed = [];
  const first = `: hello\r\n\r\nevent: ping\ndata: -\n\nid: 41\nevent: bus\ndata: ${line("a")}\nid: 42\ndata:${line("b")}\nid: 43\ndata: ${line("cut")}`;
  const run = await streaming(
    (request, response) => {
      response.writeHead(200, eventStream);
      if (resumed.push(request.headers["last-event-id"]) === 1) response.end(first);
      else response.write(`data: ${line("c")}\n`);
    },
    { event_types: ["bus", "message"] },
  );
  await expect.poll(run.tracks).toEqual(["a", "b", "c"]);
  expect(resumed).toEqual([undefined, "42"]);
  expect(run.stage("inputs.in").skipped.size).toBe(0);
});

it.each([
  ["refuses", (response) => response.writeHead(403).end("no key"), {}, /403 Forbidden \("no key"\)/],
  [
    "refuses, and then stalls",
    (response) => response.writeHead(429).flushHeaders(),
    { timeout: "500ms" },
    /429 Too Many/,
  ],
  ["falls silent", (response) => response.flushHeaders(), { idle_timeout: "30ms" }, /idle_timeout/],
  [
    "asks for a wait",
    (response) => response.writeHead(200, eventStream).end("retry: 60000\n\n"),
    {},
    /Next try in 6\ds/,
  ],
  [
    "never ends an event",
    (response) => response.writeHead(200, eventStream).write(`data: ${"x".repeat(5000)}`),
    { max_size: "1kB" },
    /more than 1kB/,
  ],
])("says so when the server %s", async (_, answer, options, message) => {
  const run = await streaming((_request, response) => answer(response), options);
  await expect.poll(run.log).toMatch(message);
});
