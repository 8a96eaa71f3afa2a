import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { definitions } from "../../../bridges/gtfs-rt/definitions.js";
import { withoutNoise } from "../../../bridges/gtfs-rt/read/values.js";
import { cutAt, decode, openReader } from "../../support/adapters.js";
import { noon } from "../../support/events.js";
import { bus, everything, feed, FeedEntity, FeedMessage, now, text, tracksOf } from "./feeds.js";

const read = (input, options = {}) => decode("gtfs-rt", input, options);
const one = async (entity, options = {}) => (await read(feed([entity]), options)).events[0];
const entityOf = (body: Uint8Array | number[]) => Buffer.from([0x12, body.length, ...body]);

describe("fields", () => {
  it("flattens a vehicle under the specification's names", async () => {
    expect(await one(everything[0])).toEqual({
      kind: "vehicle",
      track: "7",
      time: noon - 5000,
      geometry: { type: "Point", coordinates: [-72.68, 41.76] },
      fields: {
        entity_id: "v",
        vehicle_id: "7",
        label: "Seven",
        license_plate: "AB 7",
        wheelchair_accessible: "WHEELCHAIR_ACCESSIBLE",
        trip_id: "t",
        route_id: "r",
        direction_id: 0,
        start_date: "20260105",
        start_time: "11:30:00",
        schedule_relationship: "SCHEDULED",
        bearing: 0,
        speed: 5.14,
        odometer: 1234.5,
        current_stop_sequence: 3,
        stop_id: "s",
        current_status: "INCOMING_AT",
        congestion_level: "STOP_AND_GO",
        occupancy_status: "EMPTY",
        occupancy_percentage: 0,
        multi_carriage_details: [
          { id: "c", label: "C", occupancy_status: "FULL", occupancy_percentage: 100, carriage_sequence: 1 },
        ],
      },
    });
  });

  it("lists a trip update's stops, with times as ISO 8601 and a delay of zero kept", async () => {
    const { track, fields } = await one(everything[1]);
    expect(track).toBe("extra:20260105:12:10:00");
    expect(fields).toMatchObject({ trip_id: "t", schedule_relationship: "DUPLICATED", delay: 0 });
    expect(fields.stops).toEqual([
      {
        stop_sequence: 0,
        stop_id: "s",
        arrival_time: "2026-01-05T12:01:00.000Z",
        arrival_delay: -30,
        arrival_uncertainty: 0,
        arrival_scheduled_time: "2026-01-05T12:01:30.000Z",
        departure_time: "2026-01-05T12:02:00.000Z",
        departure_delay: 0,
        departure_uncertainty: 10,
        departure_scheduled_time: "2026-01-05T12:02:00.000Z",
        schedule_relationship: "SCHEDULED",
        departure_occupancy_status: "MANY_SEATS_AVAILABLE",
        assigned_stop_id: "s2",
        stop_headsign: "Mill Lane",
        pickup_type: "NONE",
        drop_off_type: "REGULAR",
      },
    ]);
  });

  it("reads a detour's shape, stop and modifications", async () => {
    const [shape, stop, changes] = (await read(feed(everything.slice(3)))).events;
    expect(shape.geometry.coordinates).toEqual([
      [-120.2, 38.5],
      [-120.95, 40.7],
      [-126.453, 43.252],
    ]);
    expect(stop).toMatchObject({
      track: "s2",
      geometry: { coordinates: [-72.1, 41.5] },
      fields: { stop_name: "Mill" },
    });
    expect(changes.fields.modifications).toMatchObject([{ start_stop_sequence: 2, end_stop_id: "s" }]);
  });

  it("declares every field that it gives, and every member of a list", async () => {
    const undeclared = (fields, declared) =>
      Object.entries(fields).flatMap(([name, value]) => {
        const field = declared.find((each) => each.name === name);
        return field ? (field.fields ? value.flatMap((item) => undeclared(item, field.fields)) : []) : [name];
      });
    const { events } = await read(feed(everything));
    expect(events.map(({ kind }) => kind)).toEqual(definitions.map(({ kind }) => kind));
    expect(events.flatMap(({ fields }, index) => undeclared(fields, definitions[index].fields))).toEqual([]);
  });

  it("leaves out what is not on the wire", async () => {
    expect((await one(bus("7", { trip: { tripId: "t" } }))).fields).toEqual({
      entity_id: "entity-7",
      vehicle_id: "7",
      trip_id: "t",
    });
    const update = await one({
      id: "u",
      tripUpdate: { trip: { tripId: "t" }, stopTimeUpdate: [{ arrival: { time: now } }] },
    });
    expect(update.fields).not.toHaveProperty("delay");
    expect(update.fields.stops).toEqual([{ arrival_time: "2026-01-05T12:00:00.000Z" }]);
  });

  it("judges each time by its size, and counts those that it had to mend", async () => {
    const { read: poll, context } = await openReader("gtfs-rt");
    const stopTimeUpdate = [1767225600, 1767225600000, 1767225600000000, -1, 0, 253402300799].map((time) => ({
      departure: { time },
    }));
    const { events } = await poll(feed([{ id: "u", tripUpdate: { trip: { tripId: "t" }, stopTimeUpdate } }]));
    const newYear = "2026-01-01T00:00:00.000Z";
    expect(events[0].fields.stops.map((stop) => stop.departure_time)).toEqual([
      newYear,
      newYear,
      newYear,
      undefined,
      undefined,
      undefined,
    ]);
    expect(context.counts).toMatchObject({ times_rescaled: 2, times_impossible: 2 });
  });

  it("marks a time taken from the header, and has none when the header has none", async () => {
    const timeless = bus("7", { timestamp: undefined });
    expect(await one(timeless)).toMatchObject({ time: noon, fields: { time_source: "header" } });
    expect((await read(feed([timeless], { timestamp: undefined }))).events[0].time).toBeNull();
  });

  it("tracks a vehicle with no id by its label, its plate, its trip or its entity", async () => {
    const trip = { tripId: "t", startDate: "20260105" };
    const vehicles = [
      { vehicle: { id: "", label: "L" }, trip },
      { vehicle: { licensePlate: "P" } },
      { trip },
      { trip: { routeId: "r" } },
    ];
    const found = await read(feed(vehicles.map((vehicle, index) => ({ id: `e${index}`, vehicle }))));
    expect(tracksOf(found)).toEqual(["L", "P", "t:20260105", "e3"]);
    expect(found.events.map(({ geometry }) => geometry)).toEqual([null, null, null, null]);
  });

  it.each([
    [0, 0],
    [200, 10],
    [10, 91],
    [NaN, 5],
  ])("takes %s,%s for no fix", async (longitude, latitude) => {
    expect((await one(bus("7", { position: { longitude, latitude } }))).geometry).toBeNull();
  });

  it("keeps a vehicle on the Greenwich meridian", async () => {
    expect(
      (await one(bus("7", { position: { longitude: 0, latitude: 51.5 } }))).geometry.coordinates,
    ).toEqual([0, 51.5]);
  });

  it("keeps an enum number that it does not know, and passes over extensions", async () => {
    const extension = Buffer.from([0xc2, 0x3e, 2, 8, 1]);
    const entity = bus("7", { trip: { tripId: "t", scheduleRelationship: 42 }, $unknowns: [extension] });
    const { events } = await read(Buffer.concat([feed([entity]), extension]));
    expect(events[0].fields.schedule_relationship).toBe(42);
  });

  it("writes a float32 as the shortest decimal that is the same float", () => {
    const shortest = (value) =>
      [1, 2, 3, 4, 5, 6, 7, 8, 9]
        .map((digits) => Number(value.toPrecision(digits)))
        .find((each) => Math.fround(each) === value);
    const floats = fc.integer({ min: -360e6, max: 360e6 }).map((n) => Math.fround(n / 1e6));
    fc.assert(
      fc.property(
        floats,
        (value) =>
          Math.fround(withoutNoise(value)) === value &&
          String(withoutNoise(value)).length <= String(shortest(value)).length,
      ),
      { seed: 1, numRuns: 3000 },
    );
  });

  it("reads any text, however the bytes are cut", async () => {
    const labels = Array.from(
      { length: 2000 },
      (_, n) => "aö日🚌".slice(0, n % 4) + String(n).repeat(1 + (n % 6)),
    );
    const bytes = feed(labels.map((label) => bus(label)));
    expect(tracksOf(await read(cutAt(bytes, [1, 777, 40_001])))).toEqual(labels);
  });
});

describe("alerts", () => {
  const alert = (more) => ({ id: "a", alert: more });

  it("leaves a period open, and counts its start in and its end out", async () => {
    const open = await one(alert({ activePeriod: [{ start: now }] }));
    expect(open.fields).toMatchObject({
      active: true,
      active_period: [{ start: "2026-01-05T12:00:00.000Z", end: null }],
    });
    expect((await one(alert({ activePeriod: [{ end: now }] }))).fields.active).toBe(false);
  });

  it.each([
    ["fr", "Déviation"],
    ["fr-BE", "Déviation"],
    ["EN", "Detour"],
    ["de", "Umweg?"],
    [undefined, "Umweg?"],
  ])("picks the text for the language %s", async (language, expected) => {
    const headerText = text(["Detour", "en"], ["Déviation", "fr-CA"], ["Umweg?"]);
    const { fields } = await one(alert({ headerText }), { language });
    expect(fields.header_text).toBe(expected);
    expect(fields.translations).toHaveLength(3);
  });
});

describe("forms", () => {
  const camel = JSON.stringify(
    FeedMessage.toObject(
      FeedMessage.fromObject({ header: { gtfsRealtimeVersion: "2.0", timestamp: now }, entity: everything }),
      { enums: String, longs: String },
    ),
  );
  const respell = (change) => camel.replace(/"(\w+)":/g, (_, key) => `"${change(key)}":`);

  it.each([
    ["camelCase JSON", camel],
    [
      "snake_case JSON after a byte order mark",
      `\uFEFF\n${respell((key) => key.replace(/[A-Z]/g, "_$&").toLowerCase())}`,
    ],
    [
      "PascalCase JSON",
      respell((key) => (key === "entity" ? "Entities" : key[0].toUpperCase() + key.slice(1))),
    ],
    ["JSON inside an envelope", `{"status":"OK","response":${camel},"error":null}`],
    [
      "JSON whose lists of one are the item alone",
      JSON.stringify(JSON.parse(camel), (key, value) =>
        /^(stopTimeUpdate|activePeriod|translation)$/.test(key) && value.length === 1 ? value[0] : value,
      ),
    ],
    ["gzip", gzipSync(feed(everything))],
  ])("reads %s as it reads protobuf", async (_, input) => {
    expect(await read(input)).toEqual(await read(feed(everything)));
  });

  it("reads protobuf that starts as JSON does", async () => {
    const bytes = feed([bus("7")], { feedVersion: "x".repeat(110) });
    expect(bytes.toString("latin1", 0, 2)).toBe("\n{");
    expect(tracksOf(await read(bytes))).toEqual(["7"]);
  });
});

describe("bad input", () => {
  const good = feed([bus("1"), bus("2"), bus("3")]);

  it.each([
    ["", /is empty/],
    ["Invalid API key", /is text \("Invalid API key"\).*API key/],
    ["\n<!DOCTYPE html><html><title>Access denied</title>", /HTML page \("Access denied"\)/],
    ["<?xml version='1.0'?><Siri/>", /is XML/],
    ['{"error":"quota"}', /JSON with no feed header.*quota/],
    ['{"header":{"gtfs_realtime_version":"2.0"},"entity":[{', /JSON that is damaged or cut short/],
    [good.toString("base64"), /is base64/],
    ['header {\n  gtfs_realtime_version: "2.0"\n}', /text format/],
    ["PK\x03\x04\x14\0", /zip file.*static/],
    [good.subarray(0, -3), /cut short/],
    [good.subarray(feed([]).length), /no feed header/],
    [Buffer.from(good.toString("latin1").replaceAll("\n", "\r\n"), "latin1"), /line ends were changed/],
    [Buffer.from(good.toString()), /text encoding/],
  ])("says what came in place of a feed (%#)", async (input, message) => {
    await expect(read(input)).rejects.toThrow(message);
  });

  it("sets aside one invalid entity, as a feed of its own, and delivers the rest", async () => {
    const noTrip = entityOf([0x0a, 1, 0x78, 0x1a, 2, 0x28, 1]);
    const overrun = entityOf([0x0a, 1, 0x79, 0x22, 9, 0x3a, 7]);
    const after = entityOf(FeedEntity.encode(bus("4")).finish());
    const found = await read(Buffer.concat([good, noTrip, overrun, after]));
    expect(tracksOf(found)).toEqual(["1", "2", "3", "4"]);
    expect(found.skipped.map(({ detail }) => detail)).toEqual([
      "entity 4 of 6 is invalid: missing required 'trip'",
      "entity 5 of 6 is invalid: a length inside it runs past its end",
    ]);
    expect(found.skipped[0].raw).toEqual(Buffer.concat([feed([]), noTrip]));
  });

  it("sets aside one invalid entity of JSON", async () => {
    const entity = [{ id: "a", vehicle: 5 }, null, { id: "b", trip_update: {} }, bus("7")];
    const found = await read(JSON.stringify({ header: { timestamp: now }, entity }));
    expect([tracksOf(found), found.skipped.length]).toEqual([["7"], 3]);
  });

  it("reads an entity that lacks only its id", async () => {
    const body = FeedEntity.encode({ ...bus("7"), id: "" })
      .finish()
      .subarray(2);
    expect(tracksOf(await read(Buffer.concat([feed([]), entityOf(body)])))).toEqual(["7"]);
  });

  it("reads an entity whose position or translation lacks a required field", async () => {
    // Entity "v": a vehicle at stop "s", whose position is empty.
    const vehicle = [0x0a, 1, 0x76, 0x22, 5, 0x12, 0, 0x3a, 1, 0x73];
    // Entity "a": an alert whose header has the translations { language: "e" } and { text: "x" }.
    const alert = [0x0a, 1, 0x61, 0x2a, 12, 0x52, 10, 0x0a, 3, 0x12, 1, 0x65, 0x0a, 3, 0x0a, 1, 0x78];
    expect(await read(Buffer.concat([feed([]), entityOf(vehicle), entityOf(alert)]))).toMatchObject({
      events: [
        { track: "v", geometry: null, fields: { stop_id: "s" } },
        { track: "a", fields: { header_text: "x" } },
      ],
      skipped: [],
    });
    expect(() => FeedEntity.decode(Buffer.from(vehicle))).toThrow("missing required 'latitude'");
  });

  it("either reads or clearly refuses a feed with any bytes changed", async () => {
    const whole = feed(everything);
    const { read: poll } = await openReader("gtfs-rt");
    const changes = fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const survives = (list) => {
      const bytes = Buffer.from(whole);
      for (const [at, byte] of list) bytes[at] = byte;
      return poll(bytes).then(
        ({ events }) => events.every(({ time }) => time === null || time > 0),
        (error) => error.code === "unreadable",
      );
    };
    await fc.assert(fc.asyncProperty(changes, survives), { seed: 1, numRuns: 500 });
  });
});
