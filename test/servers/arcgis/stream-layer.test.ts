import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { removal } from "../../../core/index.js";
import { anEvent, noon } from "../../support/events.js";
import { startListening } from "../../support/listeners.js";
import { freePort } from "../../support/servers.js";
import { installNpm } from "../support/install.js";
import { serverProcess } from "../support/server.js";

beforeAll(() => installNpm(import.meta.dirname));

const modes = {
  url: (host: string) => ({ url: `http://${host}/arcgis/rest/services/buses/StreamServer` }),
  webSocketUrl: (host: string) => ({
    webSocketUrl: `ws://${host}/arcgis/ws/services/buses/StreamServer`,
    geometryType: "point",
    timeInfo: { trackIdField: "track" },
    fields: [
      { name: "OBJECTID", type: "oid" },
      { name: "track", type: "string" },
      { name: "speed", type: "double" },
    ],
  }),
};

const bus = (track: string, speed: number, coordinates = [-72.68, 41.76]) =>
  anEvent({ track, fields: { speed }, geometry: { type: "Point", coordinates } });

async function watching(mode: string, first, wkid: number, properties = {}, options = {}) {
  const port = await freePort();
  const run = await startListening({
    outputs: { out: { to: `stream-service://:${port}/buses`, ...options } },
  });
  await (await run.push(first)).committed();
  const layer = { ...modes[mode](`127.0.0.1:${port}`), ...properties };
  const args = ["stream-layer.js", JSON.stringify({ layer, wkid })];
  const client = serverProcess({
    command: process.execPath,
    args,
    cwd: import.meta.dirname,
    ready: (output) => output.includes("[{"),
  });
  onTestFinished(() => client.dispose());
  await client.start();
  const map = () =>
    JSON.parse(
      client
        .output()
        .match(/^(\[\{.*\}\]|\[\])$/gm)
        .at(-1),
    );
  return {
    ...run,
    map,
    speeds: () => Object.fromEntries(map().map(({ attributes }) => [attributes.track, attributes.speed])),
  };
}

describe.each(Object.keys(modes))("Esri's StreamLayer with %s", (mode) => {
  it("shows the picture in Web Mercator, then updates and removals", async () => {
    const run = await watching(
      mode,
      [bus("a", 1), bus("b", 2)],
      102_100,
      { customParameters: { token: "s3cret" } },
      { token: "s3cret" },
    );
    await expect.poll(run.speeds).toEqual({ a: 1, b: 2 });
    // cs2cs EPSG:4326 EPSG:3857
    expect(run.map()[0]).toMatchObject({
      geometry: { x: expect.closeTo(-8090700.59, 1), y: expect.closeTo(5125096.13, 1) },
      attributes: { time: noon },
    });
    await run.push([bus("a", 3), removal("vehicle", "b", null)]);
    await expect.poll(run.speeds).toEqual({ a: 3 });
  });

  it("shows only what its definitionExpression and geometryDefinition match", async () => {
    const geometryDefinition = {
      xmin: -8.2e6,
      ymin: 5e6,
      xmax: -8e6,
      ymax: 5.2e6,
      spatialReference: { wkid: 102_100 },
    };
    const filters = { definitionExpression: "speed > 5", geometryDefinition };
    const run = await watching(
      mode,
      [bus("slow", 1), bus("far", 9, [10, 50]), bus("fast", 9)],
      102_100,
      filters,
    );
    await expect.poll(run.speeds).toEqual({ fast: 9 });
    await run.push([bus("fast", 0), bus("slow", 6)]);
    await expect.poll(run.speeds).toEqual({ slow: 6 });
  });
});

// With `url` the client first fetches the description again, and only a browser's cache can answer for a bridge that is down.
it("comes back after a restart with webSocketUrl", async () => {
  const run = await watching("webSocketUrl", [bus("a", 1)], 4326);
  const [output] = run.pipeline.outputs;
  await output.stop();
  await run.push([bus("a", 4), bus("c", 5)]);
  output.start();
  await expect.poll(run.speeds).toEqual({ a: 4, c: 5 });
});
