import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { anEvent } from "../../support/events.js";
import { featureServer } from "../../support/feature-server.js";
import { runSteps, startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";

// Clockwise, round the place of `anEvent`.
const square = [
  [-73, 41],
  [-73, 42],
  [-72, 42],
  [-72, 41],
  [-73, 41],
];

describe("a feature layer", () => {
  it("gives fences, which are read again without a restart", async () => {
    const layer = await featureServer({ geometryType: "esriGeometryPolygon" });
    layer.add({ text: "Depot" }, { rings: [square] });
    const run = await startPipeline({
      steps: [{ geotagger: { fences: { from: layer.address, every: "50ms" }, name_field: "text" } }],
    });
    const tags = async () => (
      await (await run.push([anEvent()])).committed(),
      run.received.at(-1).fields.fences
    );
    expect(await tags()).toEqual(["Depot"]);
    layer.rows.length = 0;
    layer.add({ text: "Works" }, { rings: [square] });
    await expect.poll(tags).toEqual(["Works"]);
  });

  it("is a table for field-enricher and query-report", async () => {
    const [layer, folder] = [await featureServer(), scratch()];
    layer.add({ n: 7, text: "<b>Depot</b>" }, { x: -72.681, y: 41.76 });
    const steps = [
      { "field-enricher": { table: layer.address, table_key: "n", fields: "text" } },
      { "query-report": { table: layer.address } },
    ];
    expect(await runSteps(steps, [anEvent()], { folder })).toMatchObject([
      { fields: { text: "<b>Depot</b>" } },
    ]);
    const page = readdirSync(join(folder, "reports"), { recursive: true }).find((name) =>
      name.endsWith(".html"),
    );
    expect(readFileSync(join(folder, "reports", page), "utf8")).toContain("&lt;b&gt;Depot");
  });
});

it("keeps its fences while their file has no bytes, and drops them when it lists none", async () => {
  const depot = { type: "Feature", id: "Depot", geometry: { type: "Polygon", coordinates: [square] } };
  const folder = scratch({ "depots.geojson": JSON.stringify(depot) });
  const fences = { from: "depots.geojson", every: "20ms" };
  const run = await startPipeline({ steps: [{ geotagger: { fences } }] }, { folder });
  const tags = async () => (
    await (await run.push([anEvent()])).committed(),
    run.received.at(-1).fields.fences
  );
  writeFileSync(join(folder, "depots.geojson"), "");
  await expect.poll(run.log).toContain("has no bytes, so what it last held stays in use");
  expect(await tags()).toEqual(["Depot"]);
  writeFileSync(join(folder, "depots.geojson"), '{"type":"FeatureCollection","features":[]}');
  await expect.poll(tags).toEqual([]);
});

it("takes fences from a KML file", async () => {
  const ring = `<outerBoundaryIs><LinearRing><coordinates>${square.join(" ")}</coordinates></LinearRing></outerBoundaryIs>`;
  const folder = scratch({
    "depots.kml": `<kml xmlns="http://www.opengis.net/kml/2.2"><Placemark><name>Depot</name><Polygon>${ring}</Polygon></Placemark></kml>`,
  });
  expect(await runSteps([{ geotagger: { fences: "depots.kml" } }], [anEvent()], { folder })).toMatchObject([
    { fields: { fences: ["Depot"] } },
  ]);
});
