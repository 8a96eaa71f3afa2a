import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decode } from "../support/adapters.js";
import { corpusCases, corpusPath } from "../support/corpus.js";
import { asGpsdWrites } from "./gpsd-ais.js";

/** Messages by type, less gpsd's count. */
const moreMessages = {
  // gpsd's own file repeats many of its records. The log has 183 sentences, and each is compared below.
  "ais-nmea.log": { 1: -81, 3: -12, 5: -6, 8: -3, 18: -3 },
  // gpsdecode passes over the talkers BY, SS and "--".
  "dma-stream.txt": { 1: 3, 3: 1, 4: 1, 5: 8, 8: 18, 20: 2 },
  // The last line has no line end.
  "pyais-sample.txt": { 1: 1 },
  // gpsdecode loses the message that follows a line with a cut sentence.
  "sar.log": { 4: 1 },
};

const readEvents = async (path) => (await decode("ais", readFileSync(path))).events;

describe.each(corpusCases("ais"))("$name", ({ name, path, expected }) => {
  it("has the expected messages", async () => {
    const events = await readEvents(path);
    const more = {};
    // gpsd joins the halves of type 24 in some files and not in others.
    for (let type = 1; type <= 27; type++) {
      const count = events.filter(({ fields }) => fields.message_type === type).length;
      if (type !== 24 && count !== (expected.byType[type] ?? 0))
        more[type] = count - (expected.byType[type] ?? 0);
    }
    expect(more).toEqual(moreMessages[name] ?? {});
    expect(new Set(events.map(({ track }) => track)).size).toBeGreaterThanOrEqual(expected.distinctMmsi);
    for (const { mmsi, type, lon, lat } of expected.first) {
      const places = events
        .filter(({ track, fields }) => Number(track) === mmsi && fields.message_type === type)
        .map(({ geometry }) => geometry?.coordinates ?? null);
      // gpsdecode prints the coarse positions of type 27 to one decimal.
      const digits = type === 27 ? 1 : 5;
      const placed = lat !== null && lat !== 91;
      const near = [expect.closeTo(lon ?? 0, digits), expect.closeTo(lat ?? 0, digits)];
      expect(places.slice(0, 2)).toContainEqual(placed ? near : null);
    }
  });
});

it.each([
  ["ais/sample.aivdm", "ju.chk"],
  ["ais/ais-nmea.log", "chk"],
  ["ais/ais-18-27.log", "chk"],
  ["nmea/saab-r4.log", "chk"],
])("agrees with gpsd on each field of %s", async (file, ending) => {
  const events = await readEvents(corpusPath(file));
  const lines = readFileSync(corpusPath(`${file}.${ending}`), "latin1").split("\n");
  // Where the sentences are echoed, a record that follows no AIS sentence is a repeat.
  const records = lines
    .filter(
      (line, index) =>
        line.includes('"class":"AIS"') && (ending !== "chk" || lines[index - 1].startsWith("!")),
    )
    .map((line) => JSON.parse(line));
  expect(records.length).toBeGreaterThan(10);
  // gpsd writes type 24 when it has the second half.
  const whole = events.filter(({ fields }) => fields.details?.part !== "A");
  let next = 0;
  for (const record of records) {
    const index = whole.findIndex(
      (event, at) =>
        at >= next && Number(event.track) === record.mmsi && event.fields.message_type === record.type,
    );
    const passedOver = whole.slice(next, index).filter(({ fields }) => fields.message_type !== 24);
    expect([index >= 0, passedOver]).toEqual([true, []]);
    const { ours, theirs } = asGpsdWrites(whole[index], record);
    expect(ours, `${record.type} ${record.mmsi}`).toEqual(theirs);
    next = index + 1;
  }
});
