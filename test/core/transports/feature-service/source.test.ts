import { expect, it } from "vitest";
import { noon } from "../../../support/events.js";
import { featureServer } from "../../../support/feature-server.js";
import { startPipeline } from "../../../support/pipeline.js";
import { scratch } from "../../../support/scratch.js";
import { upTo } from "../../../support/targets.js";

async function poll(fake, options = {}, data?: string) {
  const settings = { once: true, data, clock: { now: () => noon } };
  const run = await startPipeline({ inputs: { in: { from: fake.address, ...options } } }, settings);
  return {
    ...run,
    ...(await run.ended),
    numbers: run.received.map(({ fields }) => fields.n).sort((a, b) => a - b),
  };
}

const minutesAgo = (minutes: number) => noon - minutes * 60_000;

it("takes the track and the time that the layer names, and undoes the projection that it answers in", async () => {
  const fake = await featureServer({ timeInfo: { trackIdField: "text", startTimeField: "event_time" } });
  // cs2cs EPSG:4326 EPSG:3857
  fake.add(
    { text: "7", event_time: noon, n: 1 },
    { x: -8090700.59, y: 5125096.13, spatialReference: { wkid: 102_100 } },
  );
  const { received } = await poll(fake, { out_fields: "N" });
  expect(received).toEqual([
    {
      kind: "feature",
      track: "7",
      time: noon,
      geometry: { type: "Point", coordinates: [expect.closeTo(-72.68, 6), expect.closeTo(41.76, 6)] },
      fields: { OBJECTID: 1, event_time: "2026-01-05T12:00:00.000Z", n: 1, text: "7" },
    },
  ]);
});

it.each([true, false])(
  "misses no row when one is deleted between pages (pagination: %s)",
  async (supportsPagination) => {
    const fake = await featureServer({
      maxRecordCount: 4,
      advancedQueryCapabilities: { supportsPagination },
    });
    for (const n of upTo(10)) fake.add({ n });
    fake.intercept = () => void (fake.calls("query").length === 3 && fake.rows.shift());
    expect((await poll(fake)).numbers).toEqual(upTo(10));
  },
);

it("reads every row of a server that claims to sort and does not, and gives fewer rows than it says", async () => {
  const fake = await featureServer();
  for (const n of upTo(10)) fake.add({ n });
  fake.intercept = (operation, form) => {
    delete form.orderByFields;
    if (operation === "query") fake.layer.maxRecordCount = 3;
  };
  expect((await poll(fake)).numbers).toEqual(upTo(10));
});

it("asks only for new object ids after a restart", async () => {
  const [fake, data] = [await featureServer(), scratch()];
  for (const n of upTo(3)) fake.add({ n });
  const options = { incremental: "object_id", where: "n > 0" };
  expect((await poll(fake, options, data)).numbers).toEqual([1, 2]);
  fake.add({ n: 3 });
  expect((await poll(fake, options, data)).numbers).toEqual([3]);
  expect(fake.requests.at(-1).where).toBe("(n > 0) AND (OBJECTID > 3)");
});

it.each([
  [undefined, 0],
  [{ timeZone: "Pacific Standard Time" }, -8],
  [{ timeZone: "Tokyo Standard Time", timeZoneIANA: "Asia/Tokyo" }, 9],
])(
  "reads edits and late rows once each across restarts, with dates in %j",
  async (dateFieldsTimeReference, offsetHours) => {
    const [fake, data] = [await featureServer({ dateFieldsTimeReference }, { offsetHours }), scratch()];
    const next = async () => (await poll(fake, { incremental: "event_time" }, data)).numbers;
    fake.add({ n: 0, event_time: minutesAgo(60) });
    fake.add({ n: 1, event_time: minutesAgo(10) });
    expect(await next()).toEqual([0, 1]);
    fake.add({ n: 2, event_time: minutesAgo(10) });
    fake.add({ n: 3, event_time: minutesAgo(10.5) });
    Object.assign(fake.rows[0].attributes, { n: 4, event_time: minutesAgo(5) });
    fake.add({ n: 5, event_time: minutesAgo(-10_000) });
    expect(await next()).toEqual([2, 3, 4, 5]);
    fake.add({ n: 6, event_time: noon });
    expect(await next()).toEqual([6]);
    expect(await next()).toEqual([]);
    expect(fake.requests.at(-1).where).toMatch(/^event_time >= TIMESTAMP '2026-01-0/);
  },
);

it("removes the track of a row that is gone, but none after an error inside an answer of 200", async () => {
  const [fake, data] = [await featureServer(), scratch()];
  for (const track of ["a", "b"]) fake.add({ track });
  await poll(fake, { remove_after: "0s" }, data);
  fake.intercept = (operation) =>
    operation === "query" ? { error: { code: 500, message: "Database down." } } : undefined;
  const failed = await poll(fake, { remove_after: "0s" }, data);
  expect([failed.failed, failed.received, failed.log()]).toEqual([
    true,
    [],
    expect.stringContaining("Database down."),
  ]);
  fake.intercept = () => {};
  fake.rows.pop();
  expect((await poll(fake, { remove_after: "0s" }, data)).received).toMatchObject([
    { track: "b", removed: true },
  ]);
});

it("refuses an address with no layer, and an incremental column that is no date", async () => {
  const fake = await featureServer();
  await expect(poll({ address: fake.address.slice(0, -2) })).rejects.toThrow(
    "must end with the layer's number",
  );
  await expect(poll(fake, { incremental: "text" })).rejects.toThrow("The layer's dates are: event_time");
});
