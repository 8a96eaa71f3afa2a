import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { feed } from "../bridges/gtfs-rt/feeds.js";
import { drive, iso, line, local, loop, town, trip } from "../bridges/gtfs-schedule/town.js";
import { openEncoder, testContext } from "../support/adapters.js";
import { anEvent } from "../support/events.js";
import { runSteps } from "../support/pipeline.js";
import { scratch } from "../support/scratch.js";
import { installDebian } from "./support/install.js";

beforeAll(() => installDebian("python3-protobuf", "protobuf-compiler"));

/** What Python's protobuf and the validator's rules make of these feeds, each under the second at which it was fetched. */
function validate(schedule: string, feeds: Record<number, Uint8Array>) {
  const folder = scratch(feeds);
  const cwd = import.meta.dirname;
  execFileSync("protoc", [`-o${join(folder, "descriptor")}`, "gtfs-rt-subset.proto"], { cwd });
  const files = ["descriptor", ...Object.keys(feeds)].map((name) => join(folder, name));
  return JSON.parse(
    execFileSync("/usr/bin/python3", ["gtfs-rt-rules.py", files[0], schedule, ...files.slice(1)], {
      cwd,
      encoding: "utf8",
    }),
  );
}

function schedule() {
  const out = trip("out", 10, line, { block: "1" });
  // Minute-rounded schedules have stops with equal times, and stops with none.
  out.calls[5] = { ...out.calls[4], stop: "s6" };
  out.calls[6] = { stop: "s7", arrives: "", departs: "" };
  const trips = [
    out,
    trip("home", 10.5, line.toReversed(), { block: "1" }),
    trip("headway", 0, loop),
    trip("exact", 0, loop.toReversed()),
  ];
  const frequencies =
    "trip_id,start_time,end_time,headway_secs,exact_times\nheadway,6:00:00,20:00:00,300,0\nexact,6:05:00,20:00:00,1800,1\n";
  return town(trips, { "frequencies.txt": frequencies });
}

it("publishes matched trackers, their predictions and alerts without breaking a rule", async () => {
  const folder = schedule();
  const lap = [
    [2, 1, 5],
    [2, 1, 6],
    [2, 0, 6],
    [2, 0, 5],
  ];
  const fixes = [
    ...drive(
      local("09:55"),
      [0],
      [
        [5, 0],
        [4, 2.5],
        [1, 2.5, 0.4],
        [1, 3, 0.4],
        [1, 3],
        [12, 8],
        [13, 8],
        [16, 0],
      ],
      { track: "blocked", fields: { bearing: -90 } },
    ),
    ...drive(local("10:01"), [0, 5], [...lap, [3, 0, 5], ...lap], { track: "circling" }),
    ...drive(local("10:01"), [0], [[16, 8]], { track: "relief bus" }),
    ...drive(local("10:06"), [0, 5], lap, { track: "following" }),
    ...drive(
      local("10:06"),
      [0, 5],
      [
        [2, 0, 6],
        [2, 1, 6],
        [2, 1, 5],
        [2, 0, 5],
      ],
      { track: "exact" },
    ),
  ].sort((a, b) => a.time - b.time);
  const matched = await runSteps([{ "trip-matcher": { static: folder, predictions: true } }], fixes);
  const alerts = [{ route_id: "L", trip_id: "out" }, { stop_id: "s2;s3", start: iso("09:00") }, {}].map(
    (fields, n) =>
      anEvent({
        kind: "record",
        track: `alert-${n}`,
        geometry: null,
        fields: { header_text: "Works", ...fields },
      }),
  );
  const context = testContext();
  const encoder = await openEncoder("gtfs-rt", { agency_id: "town" }, { context });
  const picture = new Map(alerts.map((alert) => [alert.track, alert]));
  const feeds = {};
  for (let time = local("09:55"); time < local("10:55"); time += 20_000) {
    context.clock.time = time;
    while (matched[0]?.time <= time) {
      const event = matched.shift();
      if (event.removed) picture.delete(event.track);
      else picture.set(event.track, event);
    }
    const fast = { ...fixes[0], track: "fast clock", time: time + 180_000 };
    feeds[time / 1000] = encoder.document([...picture.values(), fast]);
  }
  const { broken, ...checked } = validate(folder, feeds);
  expect(broken).toEqual([]);
  const parts = ["vehicle", "matched", "trip_update", "stops", "alert", "headway", "exact"];
  expect(parts.filter((part) => checked[part] > 20)).toEqual(parts);
});

it("finds the faults of a bad feed, so the rules can fail", () => {
  const timestamp = local("10:00") / 1000;
  const stopTimeUpdate = [
    { stopSequence: 2, stopId: "s1", arrival: { time: timestamp } },
    { stopSequence: 1, arrival: { time: timestamp } },
  ];
  const bad = feed(
    [
      {
        id: "v",
        vehicle: {
          trip: { tripId: "out" },
          position: { longitude: -88, latitude: 42.01, bearing: 400 },
          timestamp: timestamp + 1,
        },
      },
      { id: "u", tripUpdate: { trip: { tripId: "out", startTime: "11:00:00" }, stopTimeUpdate, timestamp } },
      { id: "a", alert: {} },
    ],
    { timestamp },
  );
  expect(validate(schedule(), { [timestamp]: bad }).broken).toEqual([
    "E002",
    "E012",
    "E022",
    "E023",
    "E027",
    "E029",
    "E032",
    "E045",
    "E049",
  ]);
});
