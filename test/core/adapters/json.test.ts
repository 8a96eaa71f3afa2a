import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { causes, decode, openEncoder, openReader } from "../../support/adapters.js";
import { anEvent, featureLine, jsonLines, noon, numbered } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { httpServer } from "../../support/servers.js";

const [a, b] = [
  { id: "a", lat: 1, lon: 2 },
  { id: "b", lat: 3, lon: 4 },
];
const text = JSON.stringify;
const tracks = ({ events }) => events.map(({ track }) => track).join();

describe("reading JSON", () => {
  it.each([
    ["a list", text([a, b], null, 2), {}],
    ["lines", `${text(a)}\r\n\r\n${text(b)}`, {}],
    ["values with nothing between", text(a) + text(b), {}],
    ["a text sequence", `\x1e${text(a)}\n\x1e${text(b)}\n`, {}],
    ["a usual wrapper", text({ count: 2, data: [a, b] }), {}],
    ["the one list of a document", text({ reply: { fleet: [a, b], tags: ["x"] } }), {}],
    ["a path", text({ x: { y: [a, b], z: [a] } }), { records: "$.x.y" }],
    ["a path through lists", text({ x: [{ y: [a] }, { y: [b] }] }), { records: "x[*].y" }],
    ["the members of an object", text({ x: { a, b } }), { records: "x.*" }],
    [
      "records that are lists",
      '{"states":[["a",1,2],["b",3,4]]}',
      { records: "states", columns: ["id", "lat", "lon"] },
    ],
    ["an object keyed by id", text({ a: { lat: 1, lon: 2 }, b: { lat: 3, lon: 4 } }), {}],
    ["UTF-16", Buffer.from(`\ufeff${text([a, b])}`, "utf16le"), {}],
  ])("finds the records in %s", async (_, input, options) => {
    expect(await decode("json", input, options)).toMatchObject({
      events: [
        { track: "a", geometry: { coordinates: [2, 1] } },
        { track: "b", geometry: { coordinates: [4, 3] } },
      ],
      skipped: [],
    });
  });

  it("takes an object with a position for one record, whatever lists it has", async () => {
    expect(tracks(await decode("json", text({ id: "x", lat: 0, lon: 0, items: [a, b] })))).toBe("x");
  });

  it.each([
    { name: "x", tags: [] },
    { celsius: 3, alarms: [{ code: 1 }] },
    { device: "d", data: [1, 2] },
  ])("takes %j for one record, not for a wrapper", async (record) =>
    expect((await decode("json", text(record))).events).toMatchObject([{ fields: record }]),
  );

  it("finds the usual names inside groups, and takes paths", async () => {
    const record = {
      vehicle: { id: 7 },
      position: { latitude: 41.76, longitude: -72.68, timestamp: noon },
      p: [1, 2],
    };
    expect((await decode("json", text(record))).events).toEqual([
      anEvent({ kind: "record", fields: record }),
    ]);
    const { events } = await decode("json", text(record), { kind: "bus", lon: "p[0]", lat: "p.1" });
    expect(events).toMatchObject([{ kind: "bus", geometry: { coordinates: [1, 2] } }]);
  });

  it("keeps a field that clashes with a built-in name under source_", async () => {
    const { events } = await decode(
      "json",
      '{"id":"a","track":270,"removed":true,"time":"noon","__proto__":{"x":1}}',
    );
    expect(events).toEqual([
      {
        kind: "record",
        track: "a",
        time: null,
        geometry: null,
        fields: {
          id: "a",
          source_track: 270,
          source_removed: true,
          source_time: "noon",
          source___proto__: { x: 1 },
        },
      },
    ]);
  });

  it("keeps every digit of a long id, and reads Python's NaN as null", async () => {
    const { events } = await decode("json", '{"id": 1234567890123456789, "v": NaN, "w": "NaN"}');
    expect(events[0].fields).toEqual({ id: "1234567890123456789", v: null, w: "NaN" });
  });

  it("keeps every digit of a long id however it is indented", async () => {
    const { events } = await decode("json", '{\n  "id": 7,\n  "parents": [\n    1234567890123456789\n  ]\n}');
    expect(events[0].fields.parents).toEqual(["1234567890123456789"]);
  });

  it("loses only the line that is cut off, wherever that is", async () => {
    const broken = text({ id: "x", list: [{ k: 'v"' }, 1], lat: 1 });
    for (let length = 1; length < broken.length; length++) {
      for (const after of [[b], [b, a, b]]) {
        const found = await decode(
          "json",
          [text(a), broken.slice(0, length), ...after.map((each) => text(each)), ""].join("\n"),
        );
        expect([tracks(found), causes(found)]).toEqual([
          [a, ...after].map(({ id }) => id).join(),
          ["bad_json"],
        ]);
      }
    }
  });

  it("loses only the bad item of a list", async () => {
    const found = await decode("json", `[${text(a)},{"id":oops},5,${text(b)}]`);
    expect([tracks(found), causes(found)]).toEqual(["a,b", ["bad_json", "not_a_record"]]);
  });

  it("skips a record that is too deep or too long, and no other", async () => {
    const deep = `{"x":${"[".repeat(1e5)}${"]".repeat(1e5)}}`;
    const found = await decode("json", `[${deep},${text(a)},{"x":"${"y".repeat(16e6)}"},${text(b)}]`);
    expect([tracks(found), causes(found)]).toEqual(["a,b", ["too_deep", "too_large"]]);
  });

  it("refuses a document that is cut short, a web page, an error and a wrong path", async () => {
    const polled = async (body, options) =>
      (await openReader("json", options)).read(body, { location: "http://127.0.0.1/feed" });
    await expect(polled(`[${text(a)},{"id"`)).rejects.toThrow("cut short");
    await expect(polled("<html><title>Sign in</title></html>")).rejects.toThrow("HTML page");
    await expect(polled('{"error":{"code":499,"message":"Token Required"}}')).rejects.toThrow(
      "499 Token Required",
    );
    await expect(polled(text({ buses: [a] }), { records: "busses" })).rejects.toThrow(
      'Did you mean "buses"?',
    );
  });
});

describe("polling JSON in pages", () => {
  const all = ["a", "b", "c"].map((id) => ({ id }));
  const from = (start) => all.slice(Number(start), Number(start) + 2);
  it.each([
    [
      "next links",
      {},
      (query) => ({ data: from(query.get("at")), links: { next: query.has("at") ? null : "?at=2" } }),
    ],
    [
      "OGC links",
      {},
      (query) => ({
        items: from(query.get("at")),
        links: query.has("at") ? [] : [{ rel: "next", href: "/?at=2" }],
      }),
    ],
    [
      "a cursor",
      { next: "meta.more", cursor_parameter: "c" },
      (query) => ({ data: from(query.get("c")), meta: { more: query.has("c") ? "" : "2" } }),
    ],
    ["page numbers", { page_parameter: "page" }, (query) => from((query.get("page") - 1) * 2)],
    ["offsets", { offset_parameter: "skip" }, (query) => from(query.get("skip"))],
  ])("follows %s", async (_, options, page) => {
    const { url } = await httpServer((request, response) =>
      response.end(text(page(new URL(request.url, "http://x").searchParams))),
    );
    const run = await startPipeline(
      { inputs: { in: { read: "json", from: url, ...options } } },
      { once: true },
    );
    await run.ended;
    expect(tracks({ events: run.received })).toBe("a,b,c");
  });

  it("stops when a service ignores the page parameter, and sends its records once", async () => {
    const { url } = await httpServer((_, response) => response.end(text(all)));
    const run = await startPipeline(
      { inputs: { in: { read: "json", from: url, page_parameter: "page" } } },
      { once: true },
    );
    await run.ended;
    expect(tracks({ events: run.received })).toBe("a,b,c");
  });
});

describe("reading GeoJSON", () => {
  const feature = (geometry, rest = {}) => ({ type: "Feature", geometry, properties: null, ...rest });

  it("gives each feature of a collection before the collection ends", async () => {
    const { reader } = await openReader("geojson");
    const found = [];
    const decoder = reader.open({ feed: "", live: false }, { event: (event) => found.push(event) });
    await decoder.write(
      Buffer.from(`{"type":"FeatureCollection","features":[${featureLine(anEvent())},{"ty`),
    );
    expect(found).toEqual([anEvent()]);
  });

  it("takes a feature's id as its track, and a bare geometry as a feature", async () => {
    const { geometry } = anEvent();
    const { events } = await decode(
      "geojson",
      text(feature(geometry, { id: 7, properties: { lat: "x" } })) + text(geometry),
    );
    expect(events).toMatchObject([
      { track: "7", fields: { id: 7, source_lat: "x" } },
      { track: null, geometry },
    ]);
  });

  it("closes an open ring, and skips what is no geometry", async () => {
    const features = [
      {
        type: "Polygon",
        coordinates: [
          [
            [0, 0],
            [1, 0],
            [1, 1],
          ],
        ],
      },
      { type: "Point", coordinates: [] },
      { type: "Point", coordinates: [1, null] },
      { type: "Point", coordinates: [41, -120] },
      {
        type: "Polygon",
        coordinates: [
          [0, 0],
          [1, 1],
        ],
      },
      { type: "Circle", coordinates: [0, 0] },
    ].map((geometry) => feature(geometry));
    const found = await decode("geojson", text({ features }));
    expect(found.events.map(({ geometry }) => geometry?.coordinates)).toEqual([
      [
        [
          [0, 0],
          [1, 0],
          [1, 1],
          [0, 0],
        ],
      ],
      undefined,
    ]);
    expect(causes(found)).toEqual(Array(4).fill("bad_geometry"));
  });

  it("projects a collection that names another coordinate system", async () => {
    const crs = { type: "name", properties: { name: "urn:ogc:def:crs:EPSG::3857" } };
    const { events } = await decode(
      "geojson",
      text({ crs, features: [feature({ type: "Point", coordinates: [111319.490793, 0] })] }),
    );
    expect(events[0].geometry.coordinates[0]).toBeCloseTo(1, 8);
  });
});

describe("writing JSON", () => {
  async function write(folder, to, ...batches) {
    const run = await startPipeline({ outputs: { out: { to, batch_size: 2 } } }, { folder });
    for (const batch of batches) await run.push(batch);
    await run.stop();
    return readFileSync(join(folder, to), "utf8");
  }

  it("writes a feature as the manual shows it", async () => {
    expect((await openEncoder("geojson")).records([anEvent({ fields: { route_id: "101" } })])).toBe(
      '{"type":"Feature","geometry":{"type":"Point","coordinates":[-72.68,41.76]},"properties":{"kind":"vehicle","track":"7","time":"2026-01-05T12:00:00.000Z","route_id":"101"}}\n',
    );
  });

  it.each(["out.geojson", "out.json", "out.esrijson"])(
    "keeps %s one document, over batches and runs",
    async (name) => {
      const folder = scratch();
      const count = (document) => (JSON.parse(document).features ?? JSON.parse(document)).length;
      expect(count(await write(folder, name))).toBe(0);
      expect(count(await write(folder, name, numbered(5)))).toBe(5);
      expect(count(await write(folder, name, numbered(3)))).toBe(8);
    },
  );

  it.each(["out.geojsonl", "out.jsonl", "out.ndjson"])("writes %s one record a line", async (name) => {
    expect(jsonLines(await write(scratch(), name, numbered(3)))).toHaveLength(3);
  });

  it("leaves alone a document that it did not write", async () => {
    const theirs = text({ type: "FeatureCollection", features: [] }, null, 2);
    const folder = scratch({ "out.geojson": theirs });
    await expect(write(folder, "out.geojson", numbered(1))).rejects.toThrow("cannot be added to");
    expect(readFileSync(join(folder, "out.geojson"), "utf8")).toBe(theirs);
  });
});
