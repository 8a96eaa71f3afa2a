import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { testProcessor } from "../../../bridges/testing.js";
import { point, removal } from "../../../core/index.js";
import { noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { at, noPositions, processed, secondsOf } from "../../support/steps.js";

const live = (name, options) => testProcessor(name, options, { start: noon });
const gone = removal("vehicle", "7", noon);

describe("track-gap-detector", () => {
  const told = (events) => events.map((event) => [event.track, secondsOf(event), event.fields.gap]);

  it("reports a silence by the clock, once, and then its end", async () => {
    const step = await live("track-gap-detector", { gap_after: "1m" });
    expect(await step.push([at(0, { fields: { label: "A" } })])).toEqual([]);
    expect(await step.wait(60_000)).toEqual([]);
    expect(await step.wait(100_000)).toEqual([
      at(60, {
        kind: "track_gap",
        fields: { label: "A", gap: true, last_received: "2026-01-05T12:00:00.000Z", gap_duration: 60 },
      }),
    ]);
    expect(await step.push([at(200, { geometry: null })])).toMatchObject([
      { geometry: at(0).geometry, fields: { gap: false, gap_duration: 200 } },
    ]);
  });

  it("repeats on request, until the track is forgotten", async () => {
    const step = await live("track-gap-detector", {
      gap_after: "1m",
      repeat_every: "30s",
      expire_after: "70s",
    });
    await step.push([at(0)]);
    expect((await step.wait(600_000)).map(secondsOf)).toEqual([60, 90, 120]);
    expect(await step.push([at(600)])).toEqual([]);
  });

  it("finds each track's own gaps in a file that is sorted by track", async () => {
    const events = [at(0), at(500), ...[0, 30, 60, 200].map((time) => at(time, { track: "8" }))];
    expect(told(await processed("track-gap-detector", { gap_after: "1m" }, events))).toEqual([
      ["7", 60, true],
      ["7", 500, false],
      ["8", 120, true],
      ["8", 200, false],
    ]);
  });

  it("sees no gap in a feed that always lags, and no life in a repeated position", async () => {
    const step = await live("track-gap-detector", { gap_after: "1m" });
    const found = [];
    for (const time of [-600, -560, -520, -520, -520])
      found.push(...(await step.push([at(time)])), ...(await step.wait(40_000)));
    expect(told(found)).toEqual([["7", -460, true]]);
  });

  it("drops events with no track, and on request forgets a removed one", async () => {
    const events = [at(0), at(0, { track: null }), gone, at(100, { track: "8" })];
    expect(told(await processed("track-gap-detector", { gap_after: "1m" }, events))).toEqual([
      ["7", 60, true],
    ]);
    expect(await processed("track-gap-detector", { gap_after: "1m", forget_removed: true }, events)).toEqual(
      [],
    );
  });

  it("says once why it cannot use a file's events", async () => {
    const step = await testProcessor("track-gap-detector", {}, { live: false });
    await step.push([at(0, { track: null }), at(0, { track: null }), at(0, { time: null }), at(5), at(4)]);
    expect(step.logs()).toEqual(
      ["no track", "no time", "older"].map((words) => expect.stringContaining(words)),
    );
    expect(step.count("no_track")).toBe(2);
  });

  it("is not blinded by one time from the far future", async () => {
    const step = await testProcessor(
      "track-gap-detector",
      { gap_after: "1m" },
      { start: noon + 1e6, live: false },
    );
    await step.push([at(1e9)]);
    expect(told(await step.push([at(0), at(100)]))).toEqual([
      ["7", 60, true],
      ["7", 100, false],
    ]);
  });
});

describe("track-idle-detector", () => {
  // GeodSolve: 41.7603 is 33.3 m north of the start and 41.7604 is 44.4 m, either side of 120 ft.
  const north = (time, lat) => at(time, { geometry: point(-72.68, lat) });
  const stop = [
    north(0, 41.76),
    north(299, 41.7603),
    north(300, 41.76),
    north(360, 41.76),
    north(400, 41.7604),
    north(410, 41.77),
  ];
  const told = async (options, events = stop) =>
    (await processed("track-idle-detector", options, events)).map((event) => [
      secondsOf(event),
      event.fields.idle,
      event.fields.idle_duration,
    ]);

  it("reports a stop and its end", async () => {
    expect(await told({})).toEqual([
      [300, true, 300],
      [400, false, 400],
    ]);
  });

  it("reports each event, with the time since the last report, on request", async () => {
    expect(await told({ continuous: true, accumulate: false })).toEqual([
      [300, true, 300],
      [360, true, 60],
      [400, false, 40],
    ]);
  });

  it.each(noPositions)("takes a geometry that is %s, or a late fix, for no movement", async (_, geometry) => {
    expect(
      await told({}, [north(0, 41.76), at(100, { geometry }), north(-5, 45), north(300, 41.76)]),
    ).toEqual([[300, true, 300]]);
  });
});

describe("motion-calculator", () => {
  // GeodSolve -i: 1387.479649 m at 36.81812153°, then 1662.968787 m at 89.99333858°.
  const trip = [
    at(0, { geometry: point(-72.68, 41.76, 10) }),
    at(100, { geometry: point(-72.67, 41.77, 30) }),
    at(150, { geometry: point(-72.65, 41.77, 25) }),
  ];
  const near = (value) => expect.closeTo(value, 5);

  it("measures each leg on the ellipsoid", async () => {
    const [first, second, third] = await processed("motion-calculator", { statistics: true }, trip);
    expect(first.fields).toMatchObject({
      distance: null,
      speed: null,
      cumulative_distance: 0,
      max_speed: null,
    });
    expect(second.fields).toMatchObject({
      distance: near(1387.479649),
      timespan: 100,
      speed: near(13.874796),
      bearing: near(36.818122),
      acceleration: null,
      climb: 20,
      slope: near(20 / 1387.479649),
    });
    expect(third.fields).toMatchObject({
      bearing: near(89.993339),
      acceleration: near((33.259376 - 13.874796) / 50),
      cumulative_distance: near(3050.448436),
      cumulative_climb: 15,
      avg_speed: near(3050.448436 / 150),
      min_climb: -5,
    });
  });

  it("goes the short way across the antimeridian", async () => {
    const events = [at(0, { geometry: point(179.999, 0.5) }), at(10, { geometry: point(-179.999, 0.5) })];
    expect((await processed("motion-calculator", {}, events))[1].fields.distance).toBeCloseTo(222.630561, 5);
  });

  it("predicts along the same geodesic", async () => {
    const [first, second] = await processed(
      "motion-calculator",
      { predict: "50s", geometry: "predicted_point" },
      trip,
    );
    expect(first.geometry).toBeNull();
    // GeodSolve, direct: half the leg's length on from its end.
    expect(second.geometry.coordinates).toEqual([
      expect.closeTo(-72.6649988352, 9),
      expect.closeTo(41.774999667, 9),
    ]);
    expect(second.fields.predicted_time).toBe("2026-01-05T12:02:30.000Z");
  });

  it.each(noPositions)(
    "passes with nulls a geometry that is %s, a late fix and one of the same time",
    async (_, geometry) => {
      const events = [trip[0], at(50, { geometry }), at(-1), at(0, { geometry: point(1, 1) }), trip[1]];
      const results = await processed("motion-calculator", { prefix: "m_" }, events);
      expect(results.map(({ fields }) => fields.m_speed)).toEqual([null, null, null, null, near(13.874796)]);
    },
  );

  it("repeats a silent track's last result on request, until the track is removed", async () => {
    const step = await live("motion-calculator", { repeat_every: "10s" });
    const [first] = await step.push([trip[0]]);
    expect(await step.wait(25_000)).toEqual([first, first]);
    expect([await step.push([gone]), await step.wait(60_000)]).toEqual([[gone], []]);
  });

  it("starts its totals afresh at the local midnight", async () => {
    // Noon UTC is midnight at UTC+12.
    const events = trip.map((event) => ({ ...event, time: event.time - 120_000 }));
    const results = await processed(
      "motion-calculator",
      { reset_daily: true, timezone: "Pacific/Fiji" },
      events,
    );
    expect(results.map(({ fields }) => fields.cumulative_time)).toEqual([0, 100, 50]);
  });
});

describe("field-grouper", () => {
  const reading = (time, n, track = "7") => at(time, { track, fields: n === undefined ? {} : { n } });

  it("gathers each track apart, with null for a missing field, and gives up the rest at the end", async () => {
    const events = [reading(0, 1), reading(1, 10, "8"), reading(2), reading(3, 3)];
    expect(await processed("field-grouper", { fields: "n" }, events)).toEqual([
      reading(0, [1, null]),
      reading(1, [10], "8"),
      reading(3, [3]),
    ]);
  });

  it("sends a group that is not full when its track falls silent or is removed", async () => {
    const step = await live("field-grouper", { fields: "n", count: 3, numbered: true });
    await step.push([reading(0, 1), reading(50, 2)]);
    expect(await step.wait(100_000)).toEqual([]);
    expect(await step.wait(1000)).toEqual([at(0, { fields: { n1: 1, n2: 2, n3: null } })]);
    expect(await step.push([reading(200, 4), gone])).toMatchObject([{ fields: { n1: 4 } }, gone]);
  });
});

describe("event-volume-control", () => {
  const events = [0, 3, 9, 10, 12, 25].map((time) => at(time, { geometry: null }));

  it.each([
    [{}, [0, 10, 25]],
    [{ max_events: 2 }, [0, 3, 10, 12, 25]],
    [{ keep: "last" }, [9, 12, 25]],
  ])("with %j passes the events at %j", async (options, times) => {
    expect((await processed("event-volume-control", options, events)).map(secondsOf)).toEqual(times);
  });

  it("counts each track apart, or by the fields named", async () => {
    const two = [at(0), at(1, { track: "8" })];
    expect(await processed("event-volume-control", {}, two)).toEqual(two);
    expect(await processed("event-volume-control", { by: "absent" }, two)).toEqual([at(0)]);
  });

  it("goes by the clock for events whose time is missing or stands still", async () => {
    for (const time of [null, noon]) {
      const step = await live("event-volume-control", {});
      expect(await step.push([at(0, { time }), at(0, { time })])).toHaveLength(1);
      await step.wait(10_000);
      expect(await step.push([at(0, { time })])).toHaveLength(1);
    }
  });

  it.each([{}, { by: "kind" }])(
    "with %j never sends a held event after its track's removal",
    async (options) => {
      expect(await processed("event-volume-control", { keep: "last", ...options }, [at(0), gone])).toEqual([
        at(0),
        gone,
      ]);
    },
  );
});

describe("deduplicate", () => {
  const state = (time, door, rest = {}) => at(time, { fields: { door }, ...rest });
  const times = async (options, events) => (await processed("deduplicate", options, events)).map(secondsOf);

  it("drops exact repeats, whatever the order of their fields", async () => {
    const events = [
      at(0, { fields: { a: 1, b: 2 } }),
      at(1, { geometry: null }),
      at(0, { fields: { b: 2, a: 1, c: null } }),
      at(0, { fields: { a: "1", b: 2 } }),
    ];
    expect(await times({}, events)).toEqual([0, 1, 0]);
  });

  it("compares by the fields named, across tracks, for a time", async () => {
    const events = [state(0, "open"), state(1, "open", { track: "8" }), state(59, "open"), state(60, "open")];
    expect(await times({ by: "door", within: "1m" }, events)).toEqual([0, 60]);
  });

  it("passes each change when told to compare with the previous event", async () => {
    const events = [state(0, "open"), state(1, "open"), state(2, "shut"), state(3, "open")];
    expect(await times({ ignore: "time", consecutive: true }, events)).toEqual([0, 2, 3]);
    expect(await times({ ignore: "time" }, events)).toEqual([0, 2]);
  });

  it("still knows of a track's return when the removal is long past", async () => {
    const step = await live("deduplicate", { by: "track", within: "100s" });
    expect(await step.push([gone, at(90)])).toHaveLength(2);
    expect(await step.push([at(105)])).toEqual([]);
    expect(await step.push([{ ...gone, time: noon + 110_000 }, at(120)])).toHaveLength(2);
  });

  it("passes events that lack every field named, and a track that comes back", async () => {
    expect(await times({ by: "absent" }, [at(0), at(1)])).toEqual([0, 1]);
    expect(await processed("deduplicate", {}, [at(0), gone, at(0)])).toEqual([at(0), gone, at(0)]);
  });
});

describe.each([
  ["track-gap-detector", { gap_after: "20s", repeat_every: "15s" }],
  ["track-idle-detector", { idle_after: "10s" }],
  ["motion-calculator", { statistics: true, repeat_every: "20s" }],
  ["field-grouper", { fields: "n", count: 3, idle_timeout: "20s" }],
  ["event-volume-control", { keep: "last" }],
  ["event-volume-control", { max_events: 2, interval: "30s" }],
  ["deduplicate", { by: ["track", "n"], within: "30s" }],
])("%s with %j", (name, options) => {
  const moves = fc.array(fc.tuple(fc.integer({ min: 1, max: 15 }), fc.nat(2), fc.nat(1)), {
    minLength: 30,
    maxLength: 40,
  });
  function journey(steps) {
    let time = 0;
    return steps.map(([wait, track, n]) =>
      at((time += wait), { track: `t${track}`, geometry: point(10, 50 + n / 100), fields: { n } }),
    );
  }

  it("gives the same events from a recording as live", async () => {
    const same = fc.asyncProperty(moves, async (steps) => {
      const events = journey(steps);
      expect(await processed(name, options, events, { live: true })).toEqual(
        await processed(name, options, events),
      );
    });
    await fc.assert(same, { seed: 7, numRuns: 15 });
  });

  it("carries on after a restart as if there had been none", async () => {
    const events = journey(fc.sample(moves, { seed: 7, numRuns: 1 })[0]);
    async function run(data, part) {
      const pipeline = await startPipeline(
        { steps: [{ [name]: options }] },
        { data, clock: { now: () => noon } },
      );
      await pipeline.push(part);
      await pipeline.stop();
      return pipeline.received;
    }
    const [data, whole] = [scratch(), await run(scratch(), events)];
    expect(whole.length).toBeGreaterThan(2);
    expect([...(await run(data, events.slice(0, 17))), ...(await run(data, events.slice(17)))]).toEqual(
      whole,
    );
  });
});

it("reports a gap that began before a restart", async () => {
  let now = noon;
  const start = (data) =>
    startPipeline({ steps: ["track-gap-detector"] }, { data, clock: { now: () => now } });
  const data = scratch();
  const before = await start(data);
  await before.push([at(0)]);
  await before.stop();
  now += 301_000;
  const after = await start(data);
  await expect
    .poll(() => after.received, { timeout: 10_000 })
    .toMatchObject([{ track: "7", fields: { gap: true } }]);
});

it.each([
  ["track-gap-detector", { gap_after: "1m" }, { gap_duration: 3600 }],
  ["motion-calculator", {}, { cumulative_time: 0 }],
])("sends only the last of the repeats that %s missed while stopped", async (name, options, fields) => {
  let now = noon;
  const steps = [{ [name]: { ...options, repeat_every: "1m" } }];
  const data = scratch();
  const start = () => startPipeline({ steps }, { data, clock: { now: () => now } });
  const before = await start();
  await before.push([at(0)]);
  await before.stop();
  now += 3_630_000;
  const after = await start();
  await expect.poll(() => after.received.length, { timeout: 10_000 }).toBeGreaterThan(0);
  await after.stop();
  expect(after.received).toMatchObject([{ track: "7", fields }]);
});
