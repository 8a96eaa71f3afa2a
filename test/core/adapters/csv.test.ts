import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { defineKind } from "../../../core/index.js";
import { causes, decode, openEncoder, openReader } from "../../support/adapters.js";
import { anEvent, noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";

const clean = `id,time,lat,lon,speed,note
007,2026-01-05T12:00:00Z,41.76,-72.68,3.5,Köln
12,2026-01-05T12:00:00Z,41.5,-72.5,-1,"a, ""b"""
`;
const events = [
  anEvent({ kind: "record", track: "007", fields: { id: "007", speed: 3.5, note: "Köln" } }),
  anEvent({
    kind: "record",
    track: "12",
    geometry: { type: "Point", coordinates: [-72.5, 41.5] },
    fields: { id: "12", speed: -1, note: 'a, "b"' },
  }),
];
const separatedBy = (separator) => clean.replace(/,(?! )/g, separator);

describe("reading CSV", () => {
  it.each([
    ["a clean file", clean],
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16", Buffer.from(`\ufeff${clean}`, "utf16le")],
    ["windows-1252", Buffer.from(clean, "latin1")],
    ["CRLF", clean.replaceAll("\n", "\r\n")],
    ["CR", clean.replaceAll("\n", "\r")],
    ["no last line end", clean.trimEnd()],
    ["tabs", separatedBy("\t")],
    ["bars", separatedBy("|")],
    ["spaces after the commas", separatedBy(", ")],
    ["tabs after the commas", separatedBy(",\t").replace('\t"', '"')],
    ["no-break spaces around a number", clean.replace("3.5", "\u00a03.5\u00a0")],
    ["semicolons and decimal commas", separatedBy(";").replaceAll(".", ",")],
    ["Excel's separator line", `sep=;\n${separatedBy(";")}`],
    ["a title", `Fleet report\nMade on 5 January, by the depot\n\n${clean}`],
    ["a padded title", `Fleet report,,,,,\n,,,,,\n${clean}`],
    ["empty rows", `\n\n${clean.replaceAll("\n", "\n,,,,,\n\n")}`],
    ["a separator after each row", clean.replaceAll("\n", ",\n")],
    ["headers in another case and spacing", clean.replace("time,lat,lon", " Time ,LAT, Lon")],
    ["epoch seconds", clean.replaceAll("2026-01-05T12:00:00Z", noon / 1000)],
    ["epoch milliseconds", clean.replaceAll("2026-01-05T12:00:00Z", noon)],
    ["a row of units", clean.replace("\n", "\n,UTC,degrees_north,degrees_east,m/s,\n")],
    ["typeset minus signs and wide digits", clean.replace(",-1", ",−1").replace("41.76", "４１.７６")],
    ["a repeated header", clean.replace("12,2026", "id,time,lat,lon,speed,note\n12,2026")],
  ])("gives the same events for %s", async (_, input) => {
    expect(await decode("csv", input)).toMatchObject({ events, skipped: [] });
  });

  it.each([
    "Vehicle ID,Timestamp,Latitude,Longitude",
    "device_id,ts,y,x",
    "MMSI,BaseDateTime,GPS Lat (deg),GPS Lng (deg)",
  ])("finds the usual names in %s", async (header) => {
    const found = await decode("csv", `${header}\n7,${noon},41.76,-72.68`);
    expect(found.events).toMatchObject([anEvent({ kind: "record" })]);
  });

  it("passes over a title in a table that has no position", async () => {
    const found = await decode("csv", "Depots\n\nname;buses\nNorth;12\nSouth;3,5\n");
    expect(found.events.map(({ fields }) => fields)).toEqual([
      { name: "North", buses: 12 },
      { name: "South", buses: 3.5 },
    ]);
  });

  it("reads 1.200 by the decimal mark that the file shows, and says when it shows none", async () => {
    const { read, context } = await openReader("csv");
    const counts = async (table) => (await read(table)).events.map(({ fields }) => fields.count);
    expect(await counts("speed;count\n3,5;1.200\n4;1\u00a0200,5\n")).toEqual([1200, 1200.5]);
    expect(await counts("speed;count\n3.5;1.200\n")).toEqual([1.2]);
    expect(context.logs.join()).not.toContain("`decimal`");
    await counts("speed;count\n3;1.200\n");
    expect(context.logs.join()).toContain("`decimal`");
  });

  it("reads a number with both marks by the last of them, and refuses marks that are out of place", async () => {
    const table = "id\tn\n1\t1,234.5\n2\t1.234,5\n3\t1,234,567\n4\t41.76,72.68\n";
    const found = await decode("csv", table, { definition: { n: "number" } });
    expect(found.events.map(({ fields }) => fields.n)).toEqual([1234.5, 1234.5, 1234567]);
    expect(causes(found)).toEqual(["bad_value"]);
    const high = await decode("csv", 'lat,lon,h\n1,2,"1,234.5"\n', { z: "h" });
    expect(high.events[0].geometry.coordinates).toEqual([2, 1, 1234.5]);
    const half = await decode("csv", 'id,n\n1,"0,500"\n', { definition: { n: "number" } });
    expect(causes(half)).toEqual(["bad_value"]);
  });

  it("keeps 10,234.5 as text, and names the option that makes it a number", async () => {
    const table = 'lat,lon,odometer\n1,2,"10,234.5"\n';
    const { read, context } = await openReader("csv");
    expect((await read(table)).events[0].fields).toEqual({ odometer: "10,234.5" });
    expect(context.logs).toEqual([expect.stringContaining("`definition`")]);
    const typed = await decode("csv", table, { definition: { odometer: "number" } });
    expect(typed.events[0].fields).toEqual({ odometer: 10234.5 });
  });

  it("keeps each of the columns that would have one name", async () => {
    const fieldsOf = async (table, options = {}) => (await decode("csv", table, options)).events[0].fields;
    expect(await fieldsOf("a,a,a_2\n1,2,3\n")).toEqual({ a: 1, a_3: 2, a_2: 3 });
    expect(await fieldsOf("Top Speed,topSpeed\n1,2\n", { field_names: "snake_case" })).toEqual({
      top_speed: 1,
      top_speed_2: 2,
    });
  });

  it.each([
    ["seen_utc", "12:00"],
    ["GMTDate", "12:00"],
    ["seenUtcAt", "12:00"],
    ["outcome_date", "07:00"],
    ["mgmt_time", "07:00"],
  ])("takes a time's zone from the name %s only if that gives one", async (time, clock) => {
    const options = { time, timezone: "America/New_York" };
    const found = await decode("csv", `id,${time}\n7,2026-01-05 ${clock}\n`, options);
    expect(found.events[0].time).toBe(noon);
  });

  it("keeps every digit of a long id in a cell of JSON", async () => {
    const found = await decode("csv", "id,parents\n7,[1234567890123456789]\n");
    expect(found.events[0].fields.parents).toEqual(["1234567890123456789"]);
  });

  it("says when it had to guess the character set", async () => {
    const { read, context } = await openReader("csv");
    await read(Buffer.from(clean, "latin1"));
    expect(context.logs).toEqual([expect.stringContaining("`encoding`")]);
  });

  it("keeps as text what only looks like a number", async () => {
    const found = await decode(
      "csv",
      "a,b,c,d,route_id,f\n007,+15550100,12E3,12345678901234567890,101,1.5e3\n",
    );
    expect(found.events[0].fields).toEqual({
      a: "007",
      b: "+15550100",
      c: "12E3",
      d: "12345678901234567890",
      route_id: "101",
      f: 1500,
    });
  });

  it("keeps an ambiguous time as text, and names the option once", async () => {
    const { read, context } = await openReader("csv");
    const found = await read("id,time\n1,03/04/2026 10:00Z\n2,05/06/2026 10:00Z\n");
    expect(found.events[0]).toMatchObject({ time: null, fields: { source_time: "03/04/2026 10:00Z" } });
    expect(context.logs.filter((line) => line.includes("`date_order`"))).toHaveLength(1);
  });

  it("joins a date column and a time column", async () => {
    const found = await decode("csv", "date,time\n2026-01-05,07:00:00\n", { timezone: "America/New_York" });
    expect(found.events[0].time).toBe(noon);
  });

  it.each([
    "POINT (-72.68 41.76)",
    '"-72.68,41.76"',
    '"{""x"":-72.68,""y"":41.76}"',
    '"{""type"":""Point"",""coordinates"":[-72.68,41.76]}"',
  ])("reads the geometry %s", async (cell) => {
    const found = await decode("csv", `7;${cell}`, { columns: ["id", "place"], geometry: "place" });
    expect(found.events).toMatchObject([{ track: "7", geometry: anEvent().geometry }]);
  });

  // The hex is from Shapely.
  it("reads the WKB that PostGIS exports", async () => {
    const point = "0101000020E6100000EC51B81E852B52C0E17A14AE47E14440";
    const area =
      "008000000600000001008000000300000001000000040000000000000000000000000000000040140000000000003FF0000000000000000000000000000040140000000000003FF00000000000003FF00000000000004014000000000000000000000000000000000000000000004014000000000000";
    const found = await decode("csv", `id,geom\n1,${point}\n2,${area}\n3,${point.slice(0, -2)}\n`);
    expect(found.events.map(({ geometry }) => geometry)).toEqual([
      anEvent().geometry,
      {
        type: "MultiPolygon",
        coordinates: [
          [
            [
              [0, 0, 5],
              [1, 0, 5],
              [1, 1, 5],
              [0, 0, 5],
            ],
          ],
        ],
      },
    ]);
    expect(causes(found)).toEqual(["bad_geometry"]);
  });

  it("falls back on lon and lat when a column called geometry holds something else", async () => {
    const found = await decode("csv", "geometry,lon,lat\nround,-72.68,41.76\n");
    expect(found.events).toMatchObject([
      { geometry: anEvent().geometry, fields: { source_geometry: "round" } },
    ]);
  });

  it("reads degrees, minutes and seconds", async () => {
    const [{ geometry }] = (await decode("csv", `lat,lon\n41°45'36"N,72 30 W`)).events;
    expect(geometry.coordinates).toEqual([-72.5, expect.closeTo(41.76, 9)]);
  });

  it("does not guess the order of a bare pair, until paths say", async () => {
    const table = 'id,location\n7,"41.76, -72.68"\n';
    const { read, context } = await openReader("csv");
    expect((await read(table)).events[0].geometry).toBeNull();
    expect(context.logs[0]).toContain("location.0");
    const found = await decode("csv", table, { lat: "location.0", lon: "location.1" });
    expect(found.events[0].geometry).toEqual(anEvent().geometry);
  });

  it("projects from `crs`, and names that option without it", async () => {
    // 111319.49 m is one degree of the equator.
    const table = "x,y\n111319.490793,0\n";
    const found = await decode("csv", table, { crs: 3857 });
    expect(found.events[0].geometry.coordinates[0]).toBeCloseTo(1, 8);
    expect((await decode("csv", table, { lon: "x", lat: "y" })).skipped[0].detail).toContain("`crs`");
  });

  it("takes each row's definition from its first field", async () => {
    const definitions = {
      Bus: { id: "string", lon: "number", lat: "number", full: "boolean" },
      Gate: ["id", "open"],
    };
    const found = await decode("csv", "Bus,7,-72.68,41.76,yes\nTram,1\nGate,A,true\nBus,8,1,2,perhaps\n", {
      definitions,
    });
    expect(found.events).toEqual([
      anEvent({ kind: "Bus", time: null, fields: { id: "7", full: true } }),
      { kind: "Gate", track: "A", time: null, geometry: null, fields: { id: "A", open: true } },
    ]);
    expect(causes(found)).toEqual(["unknown_kind", "bad_value"]);
  });

  it("loses only the bad rows, each kept with its header", async () => {
    const found = await decode(
      "csv",
      'id,lat,lon\n1,1,1\n2,north,1\n3,"1,1\n4,1,1\n5,95,1\n6,1\n7,1,1,1\n"8",1,1\n9,,\n',
    );
    expect(found.events.map(({ track }) => track)).toEqual(["1", "4", "8", "9"]);
    expect(causes(found)).toEqual(["bad_geometry", "bad_quote", "bad_geometry", "bad_row", "bad_row"]);
    expect(found.skipped[0].raw).toBe("id,lat,lon\n2,north,1\n");
  });

  it("skips a row that is too long, and no other", async () => {
    const found = await decode(
      "csv",
      ["id,lat,lon\n", "x".repeat(16_000_001), "\n1,1,1\n"].map((part) => Buffer.from(part)),
    );
    expect([found.events.length, causes(found)]).toEqual([1, ["too_large"]]);
  });

  it("gives a connection's row as soon as it ends", async () => {
    const { reader } = await openReader("csv", { columns: "id,lon,lat" });
    const found = [];
    await reader
      .open({ feed: "", live: true }, { event: (event) => found.push(event) })
      .write(Buffer.from("7,1,2\r"));
    expect(found).toHaveLength(1);
  });

  it("refuses a web page, JSON, and an option that names no column", async () => {
    await expect(decode("csv", "<!DOCTYPE html>\n<p>Sign in")).rejects.toThrow("is an HTML page, not CSV");
    await expect(decode("csv", '{"a":1,"b":2}')).rejects.toThrow("is JSON");
    await expect(decode("csv", `${"a,".repeat(20_001)}\n1`)).rejects.toThrow("20000 columns");
    await expect(decode("csv", clean, { track: "sped" })).rejects.toThrow('Did you mean "speed"?');
  });

  it("finds the same cells as csv-parse", async () => {
    const cell = fc
      .string({ unit: fc.constantFrom("a", ",", '"', "\n", " ", ";", "é") })
      .map((text) => `"x${text.replaceAll('"', '""')}"`);
    await fc.assert(
      fc.asyncProperty(fc.array(fc.tuple(cell, cell), { minLength: 1 }), async (rows) => {
        const text = `a,b\n${rows.join("\n")}\n`;
        const found = await decode("csv", text, { separator: ",", header: true });
        expect(found.events.map(({ fields }) => fields)).toEqual(parse(text, { columns: true }));
      }),
      { seed: 1, numRuns: 150 },
    );
  });
});

describe("writing CSV", () => {
  const bus = anEvent({ fields: { label: "1432", note: 'a,"b"' } });

  it("has a header in a file and none on a socket", async () => {
    const fields = ["label", "lon", "lat"];
    const [file, socket] = [
      await openEncoder("csv", { fields }),
      await openEncoder("csv", { fields }, { medium: "stream" }),
    ];
    expect(file.header([bus]) + file.records([bus])).toBe("label,lon,lat\n1432,-72.68,41.76\n");
    expect(socket.header([bus]) + socket.records([bus])).toBe("1432,-72.68,41.76\n");
  });

  it("takes its columns from the definitions, whatever the first event has", async () => {
    const definitions = [
      defineKind("vehicle", { route_id: "string", note: "string" }, { geometry: "Point" }),
    ];
    const encoder = await openEncoder("csv", {}, { definitions });
    expect(encoder.header([bus]) + encoder.records([bus])).toBe(
      'kind,track,time,lon,lat,route_id,note,label\nvehicle,7,2026-01-05T12:00:00.000Z,-72.68,41.76,,"a,""b""",1432\n',
    );
  });

  it("hands a spreadsheet no formula, and leaves negative numbers alone", async () => {
    const fields = { a: "=1+1", b: "@SUM(A1)", c: "-2+3", d: -2, e: "-2.5", f: "+cmd" };
    const encoder = await openEncoder("csv", { fields: Object.keys(fields) });
    expect(String(encoder.records([anEvent({ fields })]))).toBe("'=1+1,'@SUM(A1),'-2+3,-2,-2.5,'+cmd\n");
  });

  it("takes up the columns of a file that it adds to, and says what they leave out", async () => {
    const folder = scratch({ "out.csv": "note,track\nold,1\n" });
    const run = await startPipeline({ outputs: { out: { to: "out.csv" } } }, { folder });
    await run.push([bus]);
    await run.stop();
    expect(readFileSync(join(folder, "out.csv"), "utf8")).toBe('note,track\nold,1\n"a,""b""",7\n');
    expect(run.log()).toContain('"label" is left out');
  });
});
