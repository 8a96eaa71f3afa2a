import { existsSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decode } from "../support/adapters.js";
import { corpusCases, corpusPath } from "../support/corpus.js";

const rollover = 1024 * 7 * 86_400_000;

/** Dated fixes that gpsd does not count. */
const moreFixes = {
  // gpsd reports once a cycle, at its GLL, which here has a later time than the RMC and GGA before it.
  "garmin48.log": 6,
  // gpsd holds back the last epoch of a log that stops halfway through it, or the first fix, or both.
  "bundg_zeus_9.log": 1,
  "mtk-3301.log": 1,
  "neo-m8n.log": 1,
  "quectel-l76k-nmea.log": 1,
  "signalk-gps.log": 2,
};

/** Where gpsd's value differs, and why. */
const explained = {
  // The plotter's GLL often runs a second ahead. gpsd reports at the GLL and not again, so it misses the RMC and
  // the GGA that follow with the same time. Where it has no GGA, it takes the geoid from a model of its own.
  // Its VTG, which has no time, often disagrees with its RMC: gpsd takes the later of the two, and we the RMC.
  "bundg_zeus_9.log": {
    lon: 38,
    lat: 37,
    altitude: 37,
    geoid_separation: 48,
    magnetic_variation: 37,
    speed: 51,
    bearing: 53,
  },
  // The receiver's GSA says 2D. gpsd says 3D because GGA has an altitude.
  "ch-4711.log": { fix_type: 7 },
  "mtk-3301.log": { fix_type: 1 },
  // These epochs have only a GLL. gpsd adds the altitude of Garmin's own PGRMZ, its geoid model and a speed of 0.
  "garmin48.log": { altitude: 7, geoid_separation: 7, speed: 7 },
};

const qualities = { 2: "dgps", 3: "rtk_fixed", 4: "rtk_float", 5: "estimated" };

/** gpsd reports an epoch several times as it learns more. This is all that it said of each, by time. */
function epochsIn(chk: string) {
  const epochs = new Map();
  const headings = [];
  for (const line of chk.split("\n").filter((text) => text.startsWith('{"class"'))) {
    const record = JSON.parse(line);
    if (record.class === "ATT") headings.push(record.heading);
    if (record.class !== "TPV" || record.lat === undefined || record.time === undefined) continue;
    const time = Date.parse(record.time) % rollover;
    epochs.set(time, { ...epochs.get(time), ...record });
  }
  return { epochs, headings };
}

/** For each field: ours, gpsd's, and half of the last digit that gpsd prints. */
const pairs = ({ geometry, fields }, theirs) => ({
  lon: [geometry.coordinates[0], theirs.lon, 2e-9],
  lat: [geometry.coordinates[1], theirs.lat, 2e-9],
  altitude: [fields.altitude, theirs.altMSL, 1e-4],
  geoid_separation: [fields.geoid_separation, theirs.geoidSep, 1e-3],
  speed: [fields.speed, theirs.speed, 6e-4],
  bearing: [fields.bearing, theirs.track, 1e-4],
  // Where a receiver gives none, gpsd fills it in from a model of its own.
  magnetic_variation: [fields.magnetic_variation, fields.magnetic_variation && theirs.magvar, 0.051],
  quality: [fields.quality ?? "gps", qualities[theirs.status] ?? "gps"],
  fix_type: [fields.fix_type, fields.fix_type && `${theirs.mode}d`],
  correction_age: [fields.correction_age, theirs.dgpsAge, 0.051],
});

describe.each(corpusCases("nmea"))("$name", ({ name, path, expected }) => {
  const read = async (kind) =>
    (await decode("nmea", readFileSync(path))).events.filter((event) => event.kind === kind);

  it("has the expected fixes", async () => {
    const fixes = await read("fix");
    const dated = fixes.filter(({ time }) => time !== null);
    expect(dated).toHaveLength(expected.distinctFixTimes + (moreFixes[name] ?? 0));
    expect(new Set(dated.map(({ time }) => time)).size).toBe(dated.length);
    expect(fixes.length - dated.length).toBeLessThanOrEqual(expected.positionsWithoutTime);
    expect(fixes.length > 0).toBe(expected.distinctFixTimes + expected.positionsWithoutTime > 0);
    for (const { time, lon, lat } of [expected.first, expected.last].filter(Boolean)) {
      const { geometry } = dated.findLast((fix) => fix.time === Date.parse(time));
      expect(geometry.coordinates).toEqual([expect.closeTo(lon, 8), expect.closeTo(lat, 8)]);
    }
  });

  it.runIf(existsSync(`${path}.chk`))("agrees with gpsd field by field", async () => {
    const { epochs, headings } = epochsIn(readFileSync(`${path}.chk`, "latin1"));
    const ours = new Map((await read("fix")).map((fix) => [fix.time % rollover, fix]));
    const differences = {};
    for (const [time, theirs] of epochs) {
      expect(ours.has(time), `a fix at ${theirs.time}`).toBe(true);
      for (const [field, [a, b, within]] of Object.entries(pairs(ours.get(time), theirs)))
        if (a !== b && !(Math.abs(a - b) <= within)) differences[field] = (differences[field] ?? 0) + 1;
    }
    expect(differences).toEqual(explained[name] ?? {});
    const heard = new Set((await read("instrument")).map(({ fields }) => fields.heading));
    expect(headings.filter((heading) => heading !== undefined && !heard.has(heading))).toEqual([]);
  });
});

it("dates a recording that crosses midnight from the day it is given", async () => {
  const { events } = await decode("nmea", readFileSync(corpusPath("nmea", "midnight.nmea")), {
    date: "2019-03-08",
  });
  // The file's only date is on its last line: 9 March, 00:04:19.
  expect(events.map(({ time }) => time)).toEqual(
    Array.from({ length: 500 }, (_, n) => Date.UTC(2019, 2, 8, 23, 56, n)),
  );
});
