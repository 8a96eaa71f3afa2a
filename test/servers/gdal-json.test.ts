import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { anEvent } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { scratch } from "../support/scratch.js";
import { installDebian } from "./support/install.js";

const square = (from, to) => [
  [from, from],
  [to, from],
  [to, to],
  [from, to],
  [from, from],
];
const fields = { note: 'Köln, "Süd"', speed: 3.5 };
const events = [
  anEvent({ fields, geometry: { type: "Polygon", coordinates: [square(0, 10), square(1, 2).toReversed()] } }),
  anEvent({ fields, geometry: { type: "MultiPolygon", coordinates: [[square(0, 1)], [square(2, 4)]] } }),
  anEvent({ fields, geometry: null }),
];

describe("GDAL", () => {
  beforeAll(() => installDebian("gdal-bin"));

  it.each(["out.geojson", "out.geojsonl", "out.esrijson", "out.csv"])(
    "reads back %s, written in two runs",
    async (name) => {
      const folder = scratch();
      for (const batch of [events.slice(0, 1), events.slice(1)]) {
        const run = await startPipeline({ outputs: { out: { to: name } } }, { folder });
        await run.push(batch);
        await run.stop();
      }
      const opening = name.endsWith("csv") ? ["-oo", "GEOM_POSSIBLE_NAMES=geometry"] : [];
      const query = ["-sql", 'SELECT track, note, speed, "time", OGR_GEOM_AREA AS area FROM out'];
      const table = execFileSync("ogr2ogr", [
        "-f",
        "CSV",
        "/vsistdout/",
        join(folder, name),
        ...opening,
        ...query,
      ]);
      const row = (area) => ({
        track: "7",
        note: fields.note,
        speed: "3.5",
        time: expect.stringMatching(/^2026.01.05.12:00:00|^1767614400000$/),
        area,
      });
      expect(parse(table, { columns: true })).toMatchObject([row("99"), row("5"), row("0")]);
    },
  );
});
