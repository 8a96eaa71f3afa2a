import { describe, expect, it } from "vitest";
import { decode, openReader } from "../../support/adapters.js";
import { noon, testClock } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { httpServer } from "../../support/servers.js";
import { alert, at, entry, feed, hour, info, story } from "./samples.js";

const live = { live: true };
const update = (id, sent, references, more = {}) => alert(id, { type: "Update", sent, references, ...more });
const cancel = (id, sent, references) => alert(id, { type: "Cancel", sent, references, infos: "" });
const told = async (...alerts) => story(await (await openReader("cap")).read(alerts.join(""), live));

describe("an alert's life", () => {
  it("keeps one track through updates, whichever earlier message they name, until it is cancelled", async () => {
    expect(
      await told(
        alert("A"),
        update("B", 0, ["A"]),
        update("C", 0.1, ["B"]),
        update("D", 0.2, ["A"]),
        cancel("E", 0.3, ["D"]),
      ),
    ).toEqual(["A=A", "A=B", "A=C", "A=D", "A=E", "-A"]);
  });

  it("replaces or ends each alert that a message refers to", async () => {
    expect(await told(alert("A"), alert("B"), update("C", 0, ["A", "B"]))).toEqual([
      "A=A",
      "B=B",
      "-B",
      "A=C",
    ]);
    expect(await told(alert("A"), alert("B"), cancel("C", 0, ["A", "B"]))).toEqual([
      "A=A",
      "B=B",
      "-B",
      "A=C",
      "-A",
    ]);
  });

  it("keeps both parts of an alert that is split", async () => {
    const part = (id, name) =>
      update(id, 0, ["A"], { infos: info({ area: `<areaDesc>${name}</areaDesc>` }) });
    expect(await told(alert("A"), part("B", "North"), part("C", "South"))).toEqual(["A=A", "A=B", "C=C"]);
  });

  it("gives each info block a track, and removes those that an update lacks", async () => {
    expect(await told(alert("A", { infos: info() + info() }), update("B", 0, ["A"]))).toEqual([
      "A=A",
      "A#2=A",
      "A=B",
      "-A#2",
    ]);
  });

  it("does not let a late original undo its update or its cancellation", async () => {
    expect(await told(update("B", 0, ["A"]), alert("A"))).toEqual(["A=B"]);
    expect(await told(cancel("B", 0, ["A"]), alert("A"))).toEqual(["A=B", "-A"]);
  });

  it("gives a message once, and tells senders apart", async () => {
    expect(await told(...Array(13).fill(alert("A")), alert("A", { sender: "other" }))).toEqual([
      "A=A",
      "other,A=A",
    ]);
  });

  it("ends by the clock in a live run, at the time that the last update gave", async () => {
    const { read, advance } = await openReader("cap");
    await read(alert("A") + update("B", 0, ["A"], { infos: info({ expires: 4 }) }), live);
    expect(story(await advance(3 * hour))).toEqual([]);
    expect(story(await advance(hour))).toEqual(["-A"]);
    expect([story(await read(alert("A"), live)), story(await advance(hour))]).toEqual([[], []]);
  });

  it("is removed at once in a live run when it has expired, but not in a file", async () => {
    const old = alert("A", { infos: info({ expires: -0.5 }) });
    expect(await told(old)).toEqual(["A=A", "-A"]);
    expect(story(await decode("cap", update("B", 0, ["A"]) + old))).toEqual(["A=B", "A=A"]);
  });

  it("is still updated and expired after a restart", async () => {
    let body = alert("A") + alert("X", { infos: info({ expires: 1 }) }) + update("B", 0, ["A"]);
    const { url } = await httpServer((_, response) => response.end(body));
    const [data, clock] = [scratch(), testClock()];
    const recipe = { inputs: { in: { read: "cap", from: url } } };
    const first = await startPipeline(recipe, { data, clock });
    await expect.poll(() => first.received.length).toBe(3);
    await first.stop();
    [body, clock.time] = [body + update("C", 1, ["B"]), noon + 1.5 * hour];
    const second = await startPipeline(recipe, { data, clock });
    await expect.poll(() => story({ events: second.received }).sort()).toEqual(["-X", "A=C"]);
  });
});

describe("an index", () => {
  const polled = { live: true, location: "https://www.met.example/index.atom" };
  const summary = `<cap:event>Wind</cap:event><cap:expires>${at(9)}</cap:expires><cap:polygon/><cap:geocode><valueName>FIPS6</valueName><value>001 002</value><valueName>UGC</valueName><value>Z1</value></cap:geocode>`;
  const linked = (id, href) => entry(id, `<link href="${href}"/>${summary}`);

  it("is read by itself from a file", async () => {
    const { events, requests } = await decode("cap", feed(linked("urn:a", "https://met.example/a")));
    expect(requests).toEqual([]);
    expect(events).toMatchObject([
      {
        track: "urn:a",
        fields: {
          event: "Wind",
          headline: "About urn:a",
          geocodes: [{ value: "001" }, { value: "002" }, { name: "UGC" }],
        },
      },
    ]);
  });

  it.each([
    [{}, ["https://met.example/a"]],
    [{ follow_links: false }, []],
    [{ follow_links: ["cdn.example"] }, ["https://met.example/a", "https://cdn.example/b"]],
    [{ follow_links: "any" }, ["https://met.example/a", "https://cdn.example/b"]],
  ])("with %j asks for %j, and reads the other entries itself", async (options, urls) => {
    const index = feed(
      linked("a", "http://met.example/a"),
      linked("b", "https://cdn.example/b"),
      linked("c", "file:///c.cap"),
    );
    const { events, requests } = await (await openReader("cap", options)).read(index, polled);
    expect([requests.map(({ url }) => url), events.length]).toEqual([urls, 3 - urls.length]);
  });

  it("gives each area of an alert that it lists area by area", async () => {
    const areas = ["n", "s"].map((id) => entry(id, `<cap:identifier>A</cap:identifier>${summary}`));
    expect(story(await decode("cap", feed(...areas)))).toEqual(["A=A", "s=A"]);
  });

  it("has each link fetched once", async () => {
    const asked = [];
    const { url } = await httpServer(({ url: path }, response) => {
      asked.push(path);
      response.end(
        path === "/"
          ? `<rss><channel><item><link>/A</link></item><item><link>/B</link></item></channel></rss>`
          : alert(path.slice(1)),
      );
    });
    const run = await startPipeline(
      { inputs: { in: { read: "cap", from: url, every: "20ms" } } },
      { clock: { now: () => noon } },
    );
    await expect.poll(() => asked.length).toBeGreaterThan(5);
    expect([asked.filter((path) => path !== "/"), story({ events: run.received })]).toEqual([
      ["/A", "/B"],
      ["A=A", "B=B"],
    ]);
  });

  it("stands in for a link that keeps failing", async () => {
    const { read } = await openReader("cap");
    const polls = [];
    for (let poll = 0; poll < 5; poll++) polls.push(await read(feed(linked("a", "/a")), polled));
    expect(polls.map(({ requests, events }) => `${requests.length}${events.length}`)).toEqual([
      "10",
      "10",
      "10",
      "01",
      "00",
    ]);
  });

  it("with remove_after ends an alert that it no longer lists, until it does again", async () => {
    const { read, advance } = await openReader("cap", { remove_after: "5m" });
    const [a, b] = ["A", "B"].map((id) => entry(id, `<content>${alert(id)}</content>`));
    await read(feed(a, b), polled);
    await read(feed(b), polled);
    expect([story(await advance(240_000)), story(await advance(60_000))]).toEqual([[], ["-A"]]);
    expect(story(await read(feed(a, b), polled))).toEqual(["A=A"]);
  });
});
