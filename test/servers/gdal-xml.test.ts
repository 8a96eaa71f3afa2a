import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { anEvent } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { scratch } from "../support/scratch.js";
import { everyShape } from "../support/every-shape.js";
import { installDebian } from "./support/install.js";

const note = 'Köln & "Süd" </b>';

/** What GDAL finds in a file that these batches were written to, each by a run of its own. */
async function readBack(name: string, ...batches) {
  const folder = scratch();
  for (const batch of batches) {
    const run = await startPipeline({ outputs: { out: { to: name } } }, { folder });
    await run.push(batch);
    await run.stop();
  }
  const args = ["-f", "GeoJSON", "-dim", "XY", "/vsistdout/", join(folder, name)];
  return JSON.parse(execFileSync("ogr2ogr", args, { encoding: "utf8" })).features;
}

const events = everyShape.map(({ geometry }, n) => anEvent({ track: `t${n}`, geometry, fields: { note } }));

describe("GDAL", () => {
  beforeAll(() => installDebian("gdal-bin"));

  it.each([
    ["out.kml", [events.slice(0, 2), events.slice(2)]],
    ["out.kmz", [events]],
  ])("reads back %s", async (name, batches) => {
    expect(await readBack(name, ...batches)).toMatchObject(
      events.map(({ track, geometry }) => ({
        geometry,
        properties: { Name: track, note, timestamp: expect.stringMatching(/^2026.01.05.12:00:00/) },
      })),
    );
  });

  it.each([
    ["out.rss", "pubDate"],
    ["out.atom", "updated"],
  ])("reads back %s", async (name, timeField) => {
    // GDAL keeps one shape for an item, so the collection is left out.
    // It tells formats apart by their first 4 kB, so there are points before any GML.
    const simple = [...Array(20).fill(events[0]), ...events.slice(0, -1)];
    expect(await readBack(name, simple.slice(0, 2), simple.slice(2))).toMatchObject(
      simple.map(({ track, geometry }) => ({
        geometry,
        properties: {
          title: track,
          upriver_note: note,
          [timeField]: expect.stringMatching(/^2026.01.05.12:00:00/),
        },
      })),
    );
  });
});
