import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decode, openReader } from "../support/adapters.js";
import { corpusCases, corpusPath } from "../support/corpus.js";

describe("gbfs", () => {
  it.each(corpusCases("gbfs"))("reads every record of $name", async ({ path, expected }) => {
    const { events, skipped } = await decode("gbfs", readFileSync(path));
    expect([events.length, skipped]).toEqual([expected.bikes ?? expected.stations, []]);
  });

  it("places each status at its station", async () => {
    const { read } = await openReader("gbfs");
    await read(readFileSync(corpusPath("gbfs", "station_information.json")));
    const { events } = await read(readFileSync(corpusPath("gbfs", "station_status.json")));
    expect(events.filter(({ geometry, fields }) => geometry && fields.name)).toHaveLength(496);
  });
});

describe("usgs", () => {
  it.each(corpusCases("geojson").filter(({ name }) => name.startsWith("usgs")))(
    "reads $name as GDAL does",
    async ({ path, expected }) => {
      const { events, skipped } = await decode("usgs", readFileSync(path));
      expect([events.length, skipped]).toEqual([expected.features, []]);
      expect(events[0].geometry.coordinates).toEqual(expected.firstPoint);
    },
  );
});

describe("nws", () => {
  it.each(corpusCases("cap").filter(({ name }) => name === "nws-api.geojson"))(
    "reads $name as GDAL does",
    async ({ path, expected }) => {
      const { events } = await decode("nws", readFileSync(path));
      expect(events.filter(({ geometry, fields }) => geometry === null && fields.event)).toHaveLength(
        expected.features,
      );
    },
  );
});
