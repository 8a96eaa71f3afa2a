import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { causes, decode, openReader } from "../support/adapters.js";
import { corpusCases } from "../support/corpus.js";

/** What becomes of the messages that give no event. */
const without = {
  // One PV report had its time set to zero by hand, and kept its old checksum.
  "standard.taip": { skipped: ["bad_checksum"], counts: {} },
  // Eight say that they have no fix, and one UV report has no position at all.
  "vendor.taip": { skipped: [], counts: { no_fix: 8, other_reports: 1 } },
};

it.each(corpusCases("taip"))("accounts for every message of $name", async ({ name, path, expected }) => {
  const reader = await openReader("taip");
  const found = await reader.read(readFileSync(path));
  const { counts } = reader.context;
  expect({ skipped: causes(found), counts }).toEqual(without[name]);
  const counted = Object.values(counts).reduce((sum, count) => sum + count, 0);
  expect(found.events.length + found.skipped.length + counted).toBe(expected.messages);
  for (const { message, time, lon, lat } of expected.known)
    expect((await decode("taip", message)).events).toMatchObject([
      { time: Date.parse(time), geometry: { coordinates: [lon, lat] } },
    ]);
});
