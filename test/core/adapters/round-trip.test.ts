import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decode, openEncoder } from "../../support/adapters.js";

const degrees = (limit) =>
  fc.integer({ min: -limit * 1e6, max: limit * 1e6 }).map((millionths) => millionths / 1e6);
const position = fc.tuple(degrees(180), degrees(90));
const line = fc.array(position, { minLength: 3, maxLength: 5 });
const rings = fc.array(
  line.map((corners) => [...corners, corners[0]]),
  { minLength: 1, maxLength: 2 },
);
const typed = (type, coordinates) => coordinates.map((value) => ({ type, coordinates: value }));
const simple = fc.oneof(
  typed("Point", position),
  typed("MultiPoint", line),
  typed("LineString", line),
  typed("MultiLineString", rings),
  typed("Polygon", rings),
  typed("MultiPolygon", fc.array(rings, { minLength: 1, maxLength: 2 })),
);
const geometry = fc.oneof(
  fc.constant(null),
  simple,
  typed("Point", fc.tuple(degrees(180), degrees(90), degrees(900))),
  fc
    .array(simple, { minLength: 1, maxLength: 2 })
    .map((geometries) => ({ type: "GeometryCollection", geometries })),
);
const words = fc.string({ minLength: 1, unit: fc.constantFrom(..."ab ,;\"'=+-@\t\r\n\\é".split(""), "🚌") });
const event = fc.record(
  {
    kind: fc.constantFrom("vehicle", "alert"),
    track: fc.oneof(fc.constantFrom(null, "007", "12"), words),
    time: fc.option(fc.integer({ min: -1e12, max: 4e12 })),
    geometry,
    fields: fc.record({
      id: fc.constantFrom("1", "01"),
      note: fc.option(words),
      speed: fc.option(fc.oneof(degrees(100), fc.constantFrom(1e-7, 1e21, 1e15))),
      latitude: degrees(90),
      longitude: degrees(180),
      open: fc.boolean(),
      items: fc.array(fc.record({ stop: words }), { maxLength: 2 }),
    }),
    removed: fc.constant(true),
  },
  { requiredKeys: ["kind", "track", "time", "geometry", "fields"] },
);

describe("our own output", () => {
  it.each([
    ["csv", "-"],
    ["json", "-"],
    ["json", "out.json"],
    ["geojson", "-"],
    ["geojson", "out.geojson"],
  ])("reads back as the same events: %s to %s", async (name, to) => {
    const encoder = await openEncoder(name, { to, removals: true });
    await fc.assert(
      fc.asyncProperty(fc.array(event, { minLength: 1, maxLength: 4 }), async (events) => {
        const found = await decode(name, encoder.header(events) + encoder.records(events) + encoder.footer());
        expect(found).toEqual({ events, skipped: [], requests: [] });
      }),
      { seed: 1, numRuns: 120 },
    );
  });
});
