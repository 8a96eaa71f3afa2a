import { createServer } from "node:http";
import { createRequire } from "node:module";
import { beforeAll, expect, it } from "vitest";
import { anEvent, noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { listen } from "../../support/servers.js";
import { installNpm } from "../support/install.js";

const require = createRequire(import.meta.url);

beforeAll(() => installNpm(import.meta.dirname));

const row = (n: number, more = {}) => ({
  type: "Feature",
  geometry: { type: "Point", coordinates: [-72 - n / 1000, 41.76] },
  properties: {
    OBJECTID: n,
    vehicle_id: `bus-${n}`,
    seen: new Date(noon + n * 60_000).toISOString(),
    ...more,
  },
});

const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, n) => from + n);

/** Koop serves queries only. Edits are kept in `edits`, and answered with success. */
async function koop(features: object[], metadata = {}) {
  const [express, server] = [require("express"), require("@koopjs/featureserver")];
  const fields = [
    { name: "OBJECTID", type: "Integer" },
    { name: "vehicle_id", type: "String" },
    { name: "seen", type: "Date" },
  ];
  const data = () => ({
    type: "FeatureCollection",
    features: structuredClone(features),
    metadata: { idField: "OBJECTID", geometryType: "Point", maxRecordCount: 100, fields, ...metadata },
  });
  const edits = [];
  const path = "/arcgis/rest/services/buses/FeatureServer/:layer";
  const app = express().use(express.urlencoded({ extended: false }));
  app.all(path, (request, response) => {
    const json = response.json.bind(response);
    response.json = (layer) => json({ ...layer, capabilities: "Query,Create,Update,Delete" });
    server.layerInfo(request, response, data());
  });
  app.all(`${path}/query`, (request, response) => server.query(request, response, data()));
  app.post(`${path}/applyEdits`, ({ body }, response) => {
    const lists = ["adds", "updates", "deletes"].map((name) => JSON.parse(body[name] ?? "[]"));
    const [addResults, updateResults, deleteResults] = lists.map((list) =>
      list.map(() => ({ success: true })),
    );
    edits.push(lists);
    response.json({ addResults, updateResults, deleteResults });
  });
  const { port } = await listen(createServer(app));
  const address = `feature-service+http://127.0.0.1:${port}${path.replace(":layer", "0")}`;

  async function poll(options = {}, folder?: string) {
    const run = await startPipeline(
      { inputs: { in: { from: address, ...options } } },
      { once: true, data: folder },
    );
    expect({ ...(await run.ended), log: run.log() }).toMatchObject({ failed: false });
    return run.received;
  }
  return {
    address,
    edits,
    poll,
    ids: async (...given) => (await poll(...given)).map(({ fields: { OBJECTID } }) => OBJECTID),
  };
}

it("reads every page", async () => {
  const events = await (
    await koop(
      range(1, 250)
        .reverse()
        .map((n) => row(n)),
    )
  ).poll({ time: "seen" });
  expect(events.map(({ track }) => track)).toEqual(range(1, 250).map((n) => `bus-${n}`));
  expect(events[0]).toMatchObject({ time: noon + 60_000, geometry: { coordinates: [-72.001, 41.76] } });
});

it("narrows by where and by a box", async () => {
  const { ids } = await koop(range(1, 250).map((n) => row(n)));
  const options = {
    where: "OBJECTID < 3 OR OBJECTID > 100",
    bbox: [-72.2205, 41, -72.0015, 42],
    page_size: 50,
  };
  expect(await ids(options)).toEqual([2, ...range(101, 220)]);
});

it.each(["object_id", "seen"])("reads only what is new by %s, across restarts", async (incremental) => {
  const [features, data] = [range(1, 120).map((n) => row(n)), scratch()];
  const { ids } = await koop(features);
  expect(await ids({ incremental }, data)).toEqual(range(1, 120));
  features.push(row(121), row(122));
  // With resend, it is the query alone that leaves out the old rows.
  expect(await ids({ incremental, resend: true, overlap: "0s" }, data)).toEqual(
    range(incremental === "seen" ? 120 : 121, 122),
  );
});

it("reads a layer that is stored in another spatial reference", async () => {
  // cs2cs EPSG:4326 EPSG:3857
  const geometry = { type: "Point", coordinates: [-8090700.59, 5125096.13] };
  const [event] = await (await koop([{ ...row(1), geometry }], { crs: 3857, inputCrs: 3857 })).poll();
  expect(event.geometry.coordinates).toEqual([expect.closeTo(-72.68, 5), expect.closeTo(41.76, 5)]);
});

it("finds the rows to update and the old ones to delete", async () => {
  const { address, edits } = await koop([row(1), row(20), row(30, { vehicle_id: "O'Hare" })]);
  const now = noon + 40 * 60_000;
  const out = { to: address, track_field: "vehicle_id", time_field: "seen", expire_after: "30m" };
  const run = await startPipeline({ outputs: { out } }, { clock: { now: () => now } });
  await (
    await run.push(["O'Hare", "bus-20", "new"].map((track) => anEvent({ track, time: now })))
  ).committed();
  const changed = (attributes) => ({ attributes });
  expect(edits).toMatchObject([
    [[], [], [1]],
    [[changed({ vehicle_id: "new" })], [changed({ OBJECTID: 30 }), changed({ OBJECTID: 20 })], []],
  ]);
});
