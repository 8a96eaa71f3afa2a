import { describe, expect, it } from "vitest";
import { decode, openEncoder, openReader } from "../../support/adapters.js";
import { expectSameHoweverCut, expectSurvivesDamage } from "../../support/decoding.js";
import { anEvent, noon } from "../../support/events.js";
import { everyShape } from "../../support/every-shape.js";

const bus = (id) => `<vehicle id="${id}" lat="41.76" lon="-72.68"/>`;
const nested = (id) => `<unit><id>${id}</id><position><lat>41.76</lat><lon>-72.68</lon></position></unit>`;
const sample = `<?xml version="1.0"?><fleet><about><name>Süd</name></about><vehicles>
<vehicle id="007"><Latitude>41.76</Latitude><Longitude>-72.68</Longitude><timestamp>2026-01-05T12:00:00Z</timestamp>
<speed unit="kt">9.5</speed><door>open</door><door>shut</door><driver><id>12</id><hours>3</hours></driver></vehicle>
${bus(8)}</vehicles></fleet>`;

describe("reading any XML", () => {
  it("makes fields of attributes and children, and finds the usual names", async () => {
    expect((await decode("xml", sample)).events[0]).toMatchObject({
      kind: "record",
      track: "007",
      time: noon,
      geometry: { type: "Point", coordinates: [-72.68, 41.76] },
      fields: {
        id: "007",
        speed: 9.5,
        speed_unit: "kt",
        door: ["open", "shut"],
        driver: { id: "12", hours: 3 },
      },
    });
  });

  it.each([
    ["a list", `<body>${bus(1)}${bus(2)}<lastTime time="5"/></body>`, ["1", "2"]],
    ["a list of one", `<body><list>${bus(1)}</list></body>`, ["1"]],
    ["an empty list", "<body/>", []],
    ["documents in a row", bus(1) + bus(2), ["1", "2"]],
    ["documents after an empty one", `<body/><body>${bus(1)}</body>`, ["1"]],
    ["records with a nested position", `<units>${nested(1)}${nested(2)}</units>`, ["1", "2"]],
    ["one record with a nested position", `<units>${nested(1)}</units>`, ["1"]],
    [
      "lists in a list",
      `<all><route id="a">${bus(1)}${bus(2)}</route><route id="b">${bus(3)}</route></all>`,
      ["1", "2", "3"],
    ],
    ["a list with a position of its own", `<near lat="1" lon="2">${bus(1)}${bus(2)}</near>`, ["1", "2"]],
    [
      "a record with a list of places",
      `<trip id="1" lat="41.76" lon="-72.68">${bus(8)}${bus(9)}</trip>`,
      ["1"],
    ],
  ])("finds the records of %s unaided", async (_, text, tracks) => {
    const { events } = await decode("xml", text);
    expect(events.map(({ track, geometry }) => [track, geometry?.coordinates])).toEqual(
      tracks.map((track) => [track, [-72.68, 41.76]]),
    );
  });

  it("finds records that have no position", async () => {
    const { events } = await decode("xml", "<a><b><row><n>1</n></row><row><n>2</n></row></b></a>");
    expect(events.map(({ fields }) => fields)).toEqual([{ n: 1 }, { n: 2 }]);
  });

  it.each(["r", "list/r", "/n:list/n:r", "//r", "list.r"])(
    "takes %s as the path to the records, and paths to their fields",
    async (records) => {
      const text = '<n:list xmlns:n="urn:n"><n:r key="k"><n:at e="1" n="2"/></n:r></n:list>';
      const { events } = await decode("xml", text, { records, track: "@key", lon: "n:at/@e", lat: "at.n" });
      expect(events).toMatchObject([{ track: "k", geometry: { coordinates: [1, 2] } }]);
    },
  );

  it("says when the path leads nowhere", async () => {
    const { read, context } = await openReader("xml", { records: "vehicel" });
    await read(sample);
    expect(context.logs.join()).toContain('Did you mean "vehicle"');
  });

  it("gives the records of a stream whose root never ends", async () => {
    const { reader } = await openReader("xml");
    const tracks = [];
    await reader
      .open({ live: true }, { event: ({ track }) => tracks.push(track) })
      .write(Buffer.from(`<stream>${bus(1)}${bus(2)}`));
    expect(tracks).toEqual(["1", "2"]);
  });

  it("asks for the next page", async () => {
    const next = async (text, options = {}) =>
      (
        await (
          await openReader("xml", options)
        ).read(text, { contentType: "text/xml", location: "https://fleet.example/1" })
      ).requests;
    expect(await next(`<a><link rel="next" href="/2"/>${bus(1)}</a>`)).toEqual([{ url: "/2" }]);
    expect(await next(`<a next="/2">${bus(1)}</a>`)).toEqual([{ url: "/2" }]);
    expect(
      await next(`<a>${bus(1)}<more>c2</more></a>`, { next: "a/more", cursor_parameter: "after" }),
    ).toEqual([{ query: { after: "c2" } }]);
  });

  it("reads a page once when the service gives it again for the next number", async () => {
    const { read } = await openReader("xml", { page_parameter: "page" });
    const page = `<a>${bus(1)}${bus(2)}</a>`;
    expect((await read(page)).events).toHaveLength(2);
    expect(await read(page, { tag: "2" })).toMatchObject({ events: [], requests: [] });
  });

  it("says when it had to guess the character set, and not when that is declared", async () => {
    const { read, context } = await openReader("xml");
    await read(Buffer.from(sample.replace("?>", ' encoding="ISO-8859-1"?>'), "latin1"));
    expect(context.logs).toEqual([]);
    await read(Buffer.from(sample, "latin1"));
    expect(context.logs).toEqual([expect.stringContaining("`encoding`")]);
  });

  it("refuses a web page", async () => {
    await expect(
      decode("xml", "<html><head><title>Sign in</title></head><body><p>a</p></body></html>"),
    ).rejects.toThrow('is an HTML page ("Sign in")');
  });

  it("gives the same however it is cut", () => expectSameHoweverCut("xml", sample));
  it("survives damage", () => expectSurvivesDamage("xml", sample));
});

describe("writing XML", () => {
  it("writes what reads back as the same events", async () => {
    const fields = { note: "</note>&\n.", stops: [{ id: "a" }, { id: "b" }] };
    const events = everyShape.map(({ geometry }) => anEvent({ geometry, fields }));
    expect((await decode("xml", (await openEncoder("xml")).document(events))).events).toEqual(events);
  });

  it("writes the chosen fields in the named element", async () => {
    const encoder = await openEncoder(
      "xml",
      { record: "bus", fields: ["track", "lat", "a b"] },
      { medium: "stream" },
    );
    expect(encoder.records([anEvent({ fields: { "a b": 1, c: 2 } })])).toBe(
      "<bus><track>7</track><lat>41.76</lat><a_b>1</a_b></bus>\n",
    );
  });
});
