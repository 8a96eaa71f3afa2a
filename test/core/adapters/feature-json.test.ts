import { describe, expect, it } from "vitest";
import { decode, openEncoder, openReader } from "../../support/adapters.js";
import { anEvent, noon } from "../../support/events.js";

/** A square that runs clockwise, as Esri's outlines do. */
const square = (from, to) => [
  [from, from],
  [from, to],
  [to, to],
  [to, from],
  [from, from],
];
const reversed = (ring) => ring.toReversed();
const geometryOf = async (geometry, set = {}) =>
  (await decode("feature-json", JSON.stringify({ ...set, features: [{ attributes: {}, geometry }] })))
    .events[0].geometry;

describe("reading Esri JSON", () => {
  it("gives each hole to the smallest outline that holds it, and turns the rings", async () => {
    const [outer, lake, island, pond] = [
      square(0, 10),
      reversed(square(1, 9)),
      square(2, 8),
      reversed(square(3, 4)),
    ];
    expect(await geometryOf({ rings: [pond, outer, island, lake] })).toEqual({
      type: "MultiPolygon",
      coordinates: [[outer, lake].map(reversed), [island, pond].map(reversed)],
    });
  });

  it("takes a counter-clockwise ring that nothing holds for an outline", async () => {
    expect(await geometryOf({ rings: [reversed(square(0, 1))] })).toEqual({
      type: "Polygon",
      coordinates: [reversed(square(0, 1))],
    });
  });

  it("keeps z and drops m", async () => {
    const paths = [
      [
        [1, 2, 3, 4],
        [5, 6, 7, null],
      ],
    ];
    expect((await geometryOf({ paths }, { hasZ: true, hasM: true })).coordinates).toEqual([
      [1, 2, 3],
      [5, 6, 7],
    ]);
    expect((await geometryOf({ points: [[1, 2, 3]], hasM: true })).coordinates).toEqual([[1, 2]]);
  });

  it.each([{ x: null }, { x: "NaN", y: "NaN" }, { rings: [] }, { paths: [[]] }, undefined])(
    "reads %j as no geometry",
    async (empty) => {
      expect(await geometryOf(empty)).toBeNull();
    },
  );

  it("waits for a spatial reference and field types that follow the features", async () => {
    const features = [{ attributes: { OID: 7, seen: noon }, geometry: { x: 111319.490793, y: 0 } }];
    const fields = [
      { name: "OID", type: "esriFieldTypeOID" },
      { name: "seen", type: "esriFieldTypeDate" },
    ];
    const { events } = await decode(
      "feature-json",
      JSON.stringify({ features, fields, spatialReference: { wkid: 102100 } }),
    );
    expect(events).toMatchObject([
      {
        track: "7",
        geometry: { coordinates: [expect.closeTo(1, 8), 0] },
        fields: { seen: "2026-01-05T12:00:00.000Z" },
      },
    ]);
  });

  it("says when the service held features back", async () => {
    const { read, context } = await openReader("feature-json");
    await read('{"features":[],"exceededTransferLimit":true}');
    expect(context.logs).toEqual([expect.stringContaining("resultOffset")]);
  });
});

describe("writing Esri JSON", () => {
  it("winds outlines clockwise and holes the other way, whichever way they came", async () => {
    const geometry = { type: "Polygon", coordinates: [reversed(square(0, 9)), reversed(square(1, 2))] };
    const event = anEvent({ geometry, fields: { full: true, stops: [1] } });
    expect(JSON.parse((await openEncoder("feature-json")).message(event))).toEqual({
      attributes: { kind: "vehicle", track: "7", time: noon, full: 1, stops: "[1]" },
      geometry: { rings: [square(0, 9), reversed(square(1, 2))], spatialReference: { wkid: 4326 } },
    });
  });

  it("writes a feature set in another spatial reference, which reads back", async () => {
    const event = anEvent({
      geometry: { type: "Point", coordinates: [1, 0] },
      fields: { due: "2026-01-05T13:00:00.000Z" },
    });
    const document = (await openEncoder("feature-json", { crs: 3857 }, { medium: "document" })).document([
      event,
    ]);
    expect(JSON.parse(document)).toMatchObject({
      geometryType: "esriGeometryPoint",
      spatialReference: { wkid: 102100, latestWkid: 3857 },
      features: [{ geometry: { x: expect.closeTo(111319.49, 2) } }],
    });
    const near = { type: "Point", coordinates: [expect.closeTo(1, 9), expect.closeTo(0, 9)] };
    expect((await decode("feature-json", document)).events).toEqual([{ ...event, geometry: near }]);
  });

  it("refuses a geometry that mixes points and lines", async () => {
    const geometries = [anEvent().geometry, { type: "LineString", coordinates: square(0, 1) }];
    const encoder = await openEncoder("feature-json");
    expect(() => encoder.message(anEvent({ geometry: { type: "GeometryCollection", geometries } }))).toThrow(
      "cannot hold",
    );
  });
});
