import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { plain } from "../bridges/gtfs-rt/feeds.js";
import { corpusCases, corpusPath } from "../support/corpus.js";
import { startPipeline } from "../support/pipeline.js";
import { scratch } from "../support/scratch.js";

/** Empty text, `is_deleted: false` and a message with nothing standard in it are read as absent. */
function tidy(value) {
  if (Array.isArray(value)) return value.map(tidy);
  if (typeof value !== "object") return value === "" || value === false ? undefined : value;
  const entries = Object.entries(value)
    .map(([key, member]) => [key, tidy(member)])
    .filter(([, member]) => member !== undefined);
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

const captures = corpusCases("gtfs-rt").filter(({ expected }) => expected.decodes !== false);

it.each(captures)("publishes $name again with its standard fields", async ({ path }) => {
  const to = join(scratch(), "out.pb");
  await (
    await startPipeline({ inputs: { in: { read: "gtfs-rt", from: path } }, outputs: { out: { to } } })
  ).ended;
  const [before, after] = [path, to].map((file) => tidy(plain(readFileSync(file)).entity ?? []));
  expect(after.length).toBe(before.length);
  expect(after).toEqual(before);
});

async function joined(feed, agency) {
  const inputs = {
    in: { from: corpusPath("gtfs-rt", `${feed}.pb`), static: corpusPath("gtfs-rt", `${agency}-static.zip`) },
  };
  const run = await startPipeline({ inputs });
  await run.ended;
  return run.received.map(({ fields }) => fields);
}

// The counts are those that the corpus gives for each schedule.
it.each([
  ["caltrain-vehicles", "in_schedule", 14],
  ["caltrain-trips", "in_schedule", 19],
  ["bart-trips", "in_schedule", 65],
  ["raba-trips", "in_schedule", 9],
  ["bullrunner-vehicles", "route_long_name", 10],
])("joins %s to its schedule", async (feed, field, count) => {
  expect((await joined(feed, feed.split("-")[0])).filter((fields) => fields[field])).toHaveLength(count);
});

it("works out from Caltrain's positions about the delays that its own predictions have", async () => {
  const predicted = new Map(
    (await joined("caltrain-trips", "caltrain")).map(({ trip_id, stops }) => [
      trip_id,
      stops[0].departure_delay,
    ]),
  );
  const gaps = (await joined("caltrain-vehicles", "caltrain")).map(({ trip_id, delay }) =>
    Math.abs(delay - predicted.get(trip_id)),
  );
  expect(gaps.filter((gap) => gap <= 120).length).toBeGreaterThanOrEqual(13);
});
