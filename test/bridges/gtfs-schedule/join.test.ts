import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { removal } from "../../../core/index.js";
import { anEvent } from "../../support/events.js";
import { runSteps, startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { feed } from "../gtfs-rt/feeds.js";
import { fix, iso, line, local, loop, place, town, trip } from "./town.js";

const update = (fields, time = local("10:00")) =>
  anEvent({
    kind: "trip_update",
    track: "t",
    time,
    geometry: null,
    fields: { trip_id: "t", stops: [], ...fields },
  });
const joined = async (schedule, event) =>
  (await runSteps([{ "schedule-join": { static: schedule } }], [event]))[0];
const stopsOf = async (trips, fields, time?) =>
  (await joined(town(trips), update(fields, time))).fields.stops;
const ten = [trip("t", 10)];

describe("vehicles", () => {
  it("gain their route, headsign, stop, scheduled times and delay", async () => {
    const { fields } = await joined(
      town(ten),
      fix(local("10:04"), 1.5, 0, { fields: { trip_id: "t", current_stop_sequence: 3 } }),
    );
    expect(fields).toEqual({
      trip_id: "t",
      current_stop_sequence: 3,
      route_id: "L",
      route_short_name: "1",
      route_long_name: "Main, East",
      route_type: 3,
      route_color: "00AA00",
      agency_id: "town",
      direction_id: 0,
      trip_headsign: "To s9",
      in_schedule: true,
      start_date: "20260105",
      stop_id: "s3",
      stop_name: "Stop s3",
      arrival_scheduled_time: iso("10:04"),
      departure_scheduled_time: iso("10:04"),
      delay: 60,
    });
  });

  it("keep their route's names when the trip is unknown, and are counted", async () => {
    const run = await startPipeline({ steps: [{ "schedule-join": { static: town(ten) } }] });
    await run.push(["t", "x", "y", "z"].map((trip_id) => anEvent({ fields: { trip_id, route_id: "O" } })));
    await run.stop();
    expect(run.received[1].fields).toMatchObject({
      in_schedule: false,
      route_long_name: "Loop",
      route_type: 0,
    });
    expect(run.stage("steps.schedule-join").gauges.get("unmatched_trip_share")).toBe(0.75);
  });

  it("are found by route, direction, date and start time", async () => {
    const fields = { route_id: "L", direction_id: 0, start_date: "20260105", start_time: "10:00:00" };
    expect(
      (await joined(town([...ten, trip("u", 11, line.slice(0, 3))]), anEvent({ fields }))).fields
        .trip_headsign,
    ).toBe("To s9");
  });
});

describe("trip updates", () => {
  it("carry a delay forward by the specification's example", async () => {
    const calls = line.map((stop, n) => ({ stop, arrives: `10:${n * 5}:00`, departs: `10:${n * 5}:00` }));
    const stops = await stopsOf([trip("t", 10, line, { calls })], {
      stops: [
        { stop_sequence: 2, arrival_delay: 120 },
        { stop_sequence: 4, schedule_relationship: "SKIPPED" },
        { stop_sequence: 6, arrival_delay: -30 },
        { stop_sequence: 8, schedule_relationship: "NO_DATA" },
      ],
    });
    expect(stops.map((stop) => [stop.stop_sequence, stop.arrival_delay, stop.prediction])).toEqual([
      [2, 120, "given"],
      [3, 120, "carried"],
      [4, undefined, "none"],
      [5, 120, "carried"],
      [6, -30, "given"],
      [7, -30, "carried"],
      [8, undefined, "none"],
      [9, undefined, "none"],
    ]);
    expect(stops[1]).toMatchObject({
      stop_id: "s3",
      stop_name: "Stop s3",
      arrival_scheduled_time: iso("10:10"),
      arrival_time: iso("10:12"),
    });
  });

  it("let a time win over a delay, and a stop's delay over the trip's", async () => {
    const stops = await stopsOf(ten, {
      delay: 15,
      stops: [{ stop_id: "s3", arrival_time: iso("10:05"), arrival_delay: 0 }],
    });
    expect(stops.map((stop) => stop.arrival_delay)).toEqual([15, 15, 60, 60, 60, 60, 60, 60, 60]);
  });

  it("keep both times at a terminus, and expect the departure", async () => {
    const [stop] = await stopsOf([trip("t", 14.5)], {
      stops: [{ stop_sequence: 1, arrival_time: iso("14:30"), departure_time: iso("14:41") }],
    });
    expect(stop).toMatchObject({
      arrival_time: iso("14:30"),
      departure_time: iso("14:41"),
      expected_time: iso("14:41"),
    });
    const [added] = await stopsOf(ten, {
      trip_id: "extra",
      stops: [{ stop_id: "s1", arrival_time: iso("14:30") }],
    });
    expect(added).toMatchObject({ expected_time: iso("14:30"), stop_name: "Stop s1" });
  });

  it("tell a loop's two visits apart by their neighbours, or not at all", async () => {
    const sequences = async (ids) =>
      (await stopsOf([trip("t", 10, loop)], { stops: ids.map((stop_id) => ({ stop_id, arrival_delay: 0 })) }))
        .filter(({ prediction }) => prediction === "given")
        .map(({ stop_sequence }) => stop_sequence);
    expect(await sequences(["A", "B"])).toEqual([1, 2]);
    expect(await sequences(["D", "A"])).toEqual([4, 5]);
    expect(await sequences(["A"])).toEqual([undefined]);
  });

  it("fill in no time later than one that an early vehicle has been given", async () => {
    const stops = await stopsOf(ten, {
      stops: [
        { stop_sequence: 1, departure_delay: 0 },
        { stop_sequence: 3, arrival_time: iso("10:01") },
      ],
    });
    expect(stops.slice(0, 4).map((stop) => stop.departure_time)).toEqual([
      iso("10:00"),
      iso("10:00:59"),
      iso("10:01"),
      iso("10:03"),
    ]);
  });

  it("take yesterday's run after midnight, even when the feed gives today's date", async () => {
    for (const fields of [{}, { start_date: "20260105" }]) {
      const [stop] = await stopsOf(
        [trip("t", 25 + 1 / 6)],
        { ...fields, stops: [{ stop_sequence: 7, arrival_delay: 0 }] },
        local("01:20"),
      );
      expect(stop.arrival_time).toBe(iso("01:22"));
    }
  });

  it.each([
    ["20260308", "2026-03-08T13:00:00.000Z"],
    ["20261101", "2026-11-01T14:00:00.000Z"],
  ])("count from noon on %s, when the clocks change", async (start_date, expected) => {
    const [stop] = await stopsOf([trip("t", 8)], {
      start_date,
      stops: [{ stop_sequence: 1, arrival_delay: 0 }],
    });
    expect(stop.arrival_scheduled_time).toBe(expected);
  });

  it("shift a frequency trip and a duplicated one to their start times", async () => {
    const schedule = town([...ten, trip("u", 10)], {
      "frequencies.txt": "trip_id,start_time,end_time,headway_secs,exact_times\nt,6:00:00,20:00:00,600,1\n",
    });
    const stops = [{ stop_sequence: 2, arrival_delay: 30 }];
    const copy = {
      trip_id: "u",
      schedule_relationship: "DUPLICATED",
      new_start_date: "20260105",
      new_start_time: "11:20:00",
    };
    for (const fields of [{ start_time: "11:20:00" }, copy])
      expect((await joined(schedule, update({ ...fields, stops }))).fields.stops[0].arrival_time).toBe(
        iso("11:22:30"),
      );
  });

  it("list a cancelled trip's stops with no predictions", async () => {
    const stops = await stopsOf(ten, { schedule_relationship: "CANCELED" });
    expect(stops.map(({ prediction }) => prediction)).toEqual(Array(9).fill("none"));
  });

  it("become an event per stop, and the stops that are passed are removed", async () => {
    const from = (stop_sequence) => update({ stops: [{ stop_sequence, arrival_delay: 0 }] });
    const events = await runSteps(
      [{ "schedule-join": { static: town(ten), per_stop: true } }],
      [from(8), from(9), removal("trip_update", "t", null)],
    );
    expect(events.map(({ kind, track, removed }) => `${removed ? "-" : ""}${kind} ${track}`)).toEqual([
      "stop_time t/8",
      "stop_time t/9",
      "stop_time t/9",
      "-stop_time t/8",
      "-stop_time t/9",
    ]);
  });

  it.each([
    ["per_stop", { per_stop: true }, {}],
    ["explode", {}, { explode: "stops" }],
  ])("are located at their stops with the bridge's static and %s", async (_, input, output) => {
    const entity = {
      id: "e",
      tripUpdate: { trip: { tripId: "t" }, stopTimeUpdate: [{ stopSequence: 8, arrival: { delay: 5 } }] },
    };
    const from = join(scratch({ "trips.pb": feed([entity]) }), "trips.pb");
    const run = await startPipeline({
      inputs: { in: { from, static: town(ten), ...input } },
      outputs: { out: { to: "test:", ...output } },
    });
    await run.ended;
    expect(run.received.map(({ geometry, fields }) => [geometry.coordinates, fields.stop_name])).toEqual([
      [place(7), "Stop s8"],
      [place(8), "Stop s9"],
    ]);
  });
});

describe("alerts", () => {
  const alert = (...informed_entity) =>
    anEvent({ kind: "alert", geometry: null, fields: { informed_entity } });
  const schedule = () => town([trip("t", 10, line, { service: "saturday" }), trip("o", 10, loop)]);

  it("get the geometry of their stops and routes", async () => {
    const { geometry, fields } = await joined(
      schedule(),
      alert({ route_id: "L", stop_id: "s2" }, { route_id: "O" }),
    );
    expect(geometry.geometries).toMatchObject([
      { type: "Point", coordinates: place(1) },
      { type: "LineString", coordinates: { length: 5 } },
    ]);
    expect(fields).toMatchObject({ route_names: ["1", "2"], stop_names: ["Stop s2"] });
    expect((await joined(schedule(), alert({ agency_id: "town" }))).geometry).toBeNull();
  });

  it("that name a trip and no date hold for all of its runs, whatever the day", async () => {
    const { geometry, fields } = await joined(schedule(), alert({ trip_id: "t" }));
    expect(geometry.type).toBe("LineString");
    expect(fields.informed_entity).toEqual([
      { trip_id: "t", trip_headsign: "To s9", route_short_name: "1", route_long_name: "Main, East" },
    ]);
  });
});
