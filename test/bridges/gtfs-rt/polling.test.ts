import { describe, expect, it } from "vitest";
import { defineProcessor, noOptions } from "../../../core/index.js";
import { openReader, testContext } from "../../support/adapters.js";
import { testClock } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { httpServer } from "../../support/servers.js";
import { bus, feed, now, tracksOf } from "./feeds.js";

async function polled(options = {}, context = testContext()) {
  const opened = await openReader("gtfs-rt", options, context);
  return {
    ...opened,
    poll: async (entities, header = {}, origin = {}) =>
      tracksOf(await opened.read(feed(entities, header), { live: true, ...origin })),
    wait: async (seconds) => tracksOf(await opened.advance(seconds * 1000)),
  };
}

const at = (seconds) => ({ timestamp: now + seconds });

describe("changes", () => {
  it("sends only what changed, even when entities are numbered afresh, and after a restart too", async () => {
    const { poll, context } = await polled();
    expect(await poll([bus("1"), bus("2")])).toEqual(["1", "2"]);
    const next = [{ ...bus("1"), id: "other" }, bus("2", at(5))];
    expect(await poll(next, at(5))).toEqual(["2"]);
    expect(await (await polled({}, context)).poll([...next, bus("3")], at(9))).toEqual(["3"]);
  });

  it("sends everything with resend, and still removes", async () => {
    const { poll } = await polled({ resend: true, remove_after: "0s" });
    await poll([bus("1"), bus("2")]);
    expect(await poll([bus("1")])).toEqual(["1", "-2"]);
  });

  it("gives every entity of a poll whose tracks collide, once", async () => {
    const { poll } = await polled({ remove_after: "0s" });
    const twins = [bus("7"), bus("7", at(-900)), bus("7")];
    expect(await poll(twins)).toEqual(["7", "7", "7"]);
    expect(await poll(twins)).toEqual([]);
    expect(await poll([bus("7")])).toEqual([]);
  });

  it("ignores a vehicle's older reading under a fresh header", async () => {
    const { poll, context } = await polled();
    await poll([bus("7", at(30)), bus("8")], at(30));
    expect(await poll([bus("7"), bus("8", at(40))], at(45))).toEqual(["8"]);
    expect(context.counts.outdated).toBe(1);
    expect(await poll([bus("7", at(30)), bus("8", at(40))], at(50))).toEqual([]);
  });

  it("reads older recordings in full", async () => {
    const { poll } = await polled();
    await poll([bus("7")], {}, { live: false });
    expect(await poll([bus("7", at(-30))], at(-30), { live: false })).toEqual(["7"]);
  });

  it("lets neither the header's time nor a time in the future outrank a real reading", async () => {
    const { poll } = await polled();
    await poll([bus("7", { timestamp: undefined }), bus("8", at(86_400))], at(30));
    expect(await poll([bus("7", at(20)), bus("8", at(20))], at(35))).toEqual(["7", "8"]);
  });

  it("takes a cached copy of the whole feed for neither news nor absence", async () => {
    const { poll } = await polled({ remove_after: "0s" });
    const alert = (cause) => ({ id: "a", alert: { cause } });
    await poll([alert(3), bus("7")], at(30));
    expect(await poll([alert(2)])).toEqual([]);
  });

  it("follows a producer whose clock was set back for good", async () => {
    const { poll, context } = await polled();
    await poll([bus("7")]);
    context.clock.time += 601_000;
    expect(await poll([bus("7", at(-3000))], at(-3000))).toEqual(["7"]);
  });

  it("sends an alert again when its period begins", async () => {
    const { poll } = await polled();
    const alert = [{ id: "a", alert: { activePeriod: [{ start: now + 60 }] } }];
    expect([await poll(alert), await poll(alert, at(30)), await poll(alert, at(60))]).toEqual([
      ["a"],
      [],
      ["a"],
    ]);
  });

  it("does not take a replayed dead letter for a snapshot", async () => {
    const { poll } = await polled({ remove_after: "0s" });
    await poll([bus("1")], {}, { replayed: true });
    expect(await poll([bus("2")], {}, { replayed: true })).toEqual(["2"]);
  });
});

describe("removals", () => {
  it("keeps the fleet through one blank poll, however long until the next", async () => {
    const { poll, wait, context } = await polled();
    await poll([bus("1")]);
    expect(await poll([])).toEqual([]);
    expect([context.counts.entities, context.logs]).toEqual([0, [expect.stringContaining("0 entities")]]);
    expect(await wait(300)).toEqual([]);
    expect(await poll([bus("1")])).toEqual([]);
  });

  it("removes what the polls have lacked for the grace period, and sends it anew if it returns", async () => {
    const { poll, wait } = await polled();
    await poll([bus("1"), bus("2")]);
    await poll([bus("1")]);
    await wait(59);
    expect(await poll([bus("1")])).toEqual([]);
    await wait(1);
    expect(await poll([bus("1")])).toEqual(["-2"]);
    expect(await poll([bus("1"), bus("2")])).toEqual(["2"]);
  });

  it("counts an answer of no change as a poll", async () => {
    const { poll, wait, reader } = await polled();
    await poll([bus("1"), bus("2")]);
    await poll([bus("1")]);
    await wait(500);
    reader.unchanged({ feed: "feed", live: true });
    expect(await wait(500)).toEqual(["-2"]);
  });

  it("removes nothing for a poll that is cut short", async () => {
    const { poll, read, wait } = await polled({ remove_after: "0s" });
    await poll([bus("1"), bus("2")]);
    await expect(read(feed([bus("1", at(5)), bus("2")]).subarray(0, -1), { live: true })).rejects.toThrow(
      "cut short",
    );
    expect(await wait(5)).toEqual([]);
    expect(await poll([bus("1", at(5)), bus("2")])).toEqual(["1"]);
  });

  it("keeps an agency's feeds apart, and a vehicle that moves between them", async () => {
    const { poll } = await polled({ remove_after: "0s" });
    await poll([bus("1"), bus("2")], {}, { feed: "a" });
    expect(await poll([bus("2", at(5))], {}, { feed: "b" })).toEqual(["2"]);
    expect(await poll([], {}, { feed: "a" })).toEqual(["-1"]);
  });

  it("takes a differential feed's deletions, and its silence for no absence", async () => {
    const { poll, wait } = await polled({ remove_after: "0s" });
    const differential = { incrementality: 1 };
    await poll([bus("1"), bus("2"), { id: "a", alert: {} }], differential);
    expect(await poll([{ id: "entity-1", isDeleted: true }], differential)).toEqual(["-1"]);
    expect(await wait(600)).toEqual(["-2"]);
  });

  it("expires the tracks of a feed that stays down, and shows its age", async () => {
    const { poll, wait, context } = await polled();
    await poll([bus("1")], at(-20));
    expect(await wait(599)).toEqual([]);
    expect(context.counts.feed_age_seconds).toBe(619);
    expect(await wait(1)).toEqual(["-1"]);
    expect(await poll([bus("1")], at(-20))).toEqual(["1"]);
  });

  it("does not expire a feed between rare polls", async () => {
    const { poll, wait } = await polled();
    await poll([bus("1")], {}, { pollInterval: 3_600_000 });
    expect([await wait(7200), await wait(3600)]).toEqual([[], ["-1"]]);
  });

  it("gives a feed time to answer after a restart, unless the run is one failed poll", async () => {
    const { poll, context } = await polled();
    await poll([bus("1")]);
    context.clock.time += 3_600_000;
    const { wait, reader } = await polled({}, context);
    reader.request({ feed: "feed", live: true });
    expect(await wait(1)).toEqual([]);
    const events = [];
    reader.flush({ event: (event) => events.push(event) });
    expect(tracksOf({ events })).toEqual(["-1"]);
  });

  it("warns once of a feed that answers but stands still", async () => {
    const { poll, wait, context } = await polled();
    for (let polls = 0; polls < 5; polls++, await wait(300)) await poll([bus("1")]);
    expect(context.logs).toEqual([expect.stringContaining("stood still")]);
  });

  it("brings expired tracks back from a server that would say nothing has changed", async () => {
    const server = { down: false };
    const { url } = await httpServer((request, response) => {
      if (server.down) response.writeHead(500).end();
      else if (request.headers["if-none-match"]) response.writeHead(304).end();
      else response.writeHead(200, { etag: '"1"' }).end(feed([bus("1")]));
    });
    const clock = testClock();
    const run = await startPipeline(
      { inputs: { in: { read: "gtfs-rt", from: url, every: "20ms" } } },
      { clock },
    );
    const tracks = () => tracksOf({ events: run.received });
    await expect.poll(tracks).toEqual(["1"]);
    server.down = true;
    await expect.poll(run.log).toContain("500");
    clock.time += 3_600_000;
    await expect.poll(tracks).toEqual(["1", "-1"]);
    server.down = false;
    await expect.poll(tracks).toEqual(["1", "-1", "1"]);
  });
});

it("hands a large feed on in parts, whole and in order", async () => {
  const ids = Array.from({ length: 5000 }, (_, n) => String(n));
  const folder = scratch({ "large.pb": feed(ids.map((id) => bus(id))) });
  const batches = [];
  const counter = defineProcessor({
    name: "counter",
    summary: "Notes the size of each batch.",
    options: noOptions,
    create: () => ({ process: (events) => (batches.push(events.length), events) }),
  });
  const run = await startPipeline(
    { inputs: { in: { from: "large.pb" } }, steps: ["counter"] },
    { folder, components: [counter] },
  );
  await run.ended;
  expect(tracksOf({ events: run.received })).toEqual(ids);
  expect(Math.max(...batches)).toBeLessThan(2500);
});
