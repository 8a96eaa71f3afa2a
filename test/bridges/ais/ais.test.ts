// Messages are composed from the bit tables of ITU-R M.1371. test/corpus compares every type with gpsd.
import { createServer } from "node:net";
import { describe, expect, it } from "vitest";
import { causes, decode, openReader } from "../../support/adapters.js";
import { armoured, sentences, tagBlock } from "../../support/nmea.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { listen, onLines } from "../../support/servers.js";

const single = (...values) => `!AIVDM,1,1,,A,${armoured(...values).join()}`;
const header = (type, mmsi = 235_000_001) => [
  [6, type],
  [2, 0],
  [30, mmsi],
];

function position({
  mmsi = 235_000_001,
  turn = 0,
  speed = 180,
  lon = -123.4,
  lat = -33.5,
  course = 905,
  heading = 90,
} = {}) {
  const place = [
    [28, Math.round(lon * 600_000)],
    [27, Math.round(lat * 600_000)],
  ];
  return single(
    ...header(1, mmsi),
    [4, 5],
    [8, turn],
    [10, speed],
    [1, 1],
    ...place,
    [12, course],
    [9, heading],
    [6, 30],
    [25, 0],
  );
}

function voyage(name, { id = "1", channel = "A", mmsi = 235_000_001 } = {}) {
  const size = [
    [9, 100],
    [9, 20],
    [6, 8],
    [6, 7],
  ];
  const eta = [
    [4, 5],
    [5, 17],
    [5, 6],
    [6, 30],
  ];
  const [payload, fill] = armoured(
    ...header(5, mmsi),
    [2, 0],
    [30, 9_000_001],
    [42, "MABC1"],
    [120, name],
    [8, 70],
    ...size,
    [4, 1],
    ...eta,
    [8, 65],
    [120, `TO ${name}`],
    [2, 0],
  );
  return [
    `!AIVDM,2,1,${id},${channel},${payload.slice(0, 45)},0`,
    `!AIVDM,2,2,${id},${channel},${payload.slice(45)},${fill}`,
  ];
}

const read = (...texts) => decode("ais", sentences(...texts));
const voyages = ({ events }) => events.map(({ fields }) => `${fields.name}, ${fields.destination}`);

describe("ais messages", () => {
  it("reads a position west and south, and keeps an MMSI's zeros", async () => {
    const { events } = await read(position({ mmsi: 2_320_001, turn: -15 }));
    expect(events).toMatchObject([
      {
        kind: "vessel",
        track: "002320001",
        time: null,
        geometry: { coordinates: [-123.4, -33.5] },
        fields: {
          message_type: 1,
          speed: 9.26,
          bearing: 90.5,
          heading: 90,
          status_text: "moored",
          rate_of_turn: -10.04,
        },
      },
    ]);
  });

  it.each([3600, 4095])("leaves out all that is not available, with course %i", async (course) => {
    const [event] = (
      await read(position({ lon: 181, lat: 91, speed: 1023, course, heading: 511, turn: -128 }))
    ).events;
    expect(event.geometry).toBeNull();
    for (const name of ["speed", "bearing", "heading", "rate_of_turn", "turn_direction"])
      expect(event.fields).not.toHaveProperty(name);
  });

  it("gives a direction but no rate for the fastest turns", async () => {
    const { events } = await read(position({ turn: 127 }), position({ turn: -127 }));
    expect(events.map(({ fields }) => [fields.turn_direction, fields.rate_of_turn])).toEqual([
      ["starboard", undefined],
      ["port", undefined],
    ]);
  });

  it("reads text and leaves binary payloads raw", async () => {
    const { events } = await read(
      single(...header(14), [2, 0], [36, "MAYDAY"]),
      single(...header(8), [2, 0], [10, 1], [6, 31], [12, 0xabc]),
    );
    expect(events.map(({ fields }) => fields)).toMatchObject([
      { text: "MAYDAY" },
      { dac: 1, fid: 31, data: "abc0", data_bits: 12 },
    ]);
  });

  it("refuses a message that is short, of no type, or not six-bit text", async () => {
    const found = await read(
      single(...header(1), [60, 1]),
      single(...header(45), [130, 0]),
      `!AIVDM,1,1,,A,1${"x".repeat(27)},0`,
    );
    expect([found.events, causes(found)]).toEqual([[], Array(3).fill("bad_message")]);
  });
});

describe("ais vessel memory", () => {
  it("puts a vessel's name, call sign and size on its later positions only", async () => {
    const { events } = await read(position(), ...voyage("ALBA"), position(), position({ mmsi: 235_000_002 }));
    expect(events.map(({ fields }) => fields.name)).toEqual([undefined, "ALBA", "ALBA", undefined]);
    expect(events[1].fields).toMatchObject({ eta: "05-17T06:30Z", draught: 6.5, imo: 9_000_001 });
    expect(events[2].fields).toMatchObject({
      call_sign: "MABC1",
      length: 120,
      width: 15,
      ship_type_text: "cargo",
    });
  });

  it("joins the two halves of class B's particulars", async () => {
    const { events } = await read(
      single(...header(24), [2, 0], [120, "TERN"]),
      single(...header(24), [2, 1], [8, 36], [42, 0], [42, "2XYZ"], [9, 8], [9, 3], [6, 2], [6, 2], [6, 0]),
      single(...header(18), [19, 0], [28, 600_000], [27, 600_000], [56, 0]),
    );
    expect(events[2]).toMatchObject({
      geometry: { coordinates: [1, 1] },
      fields: { name: "TERN", call_sign: "2XYZ", length: 11 },
    });
  });

  it("forgets a vessel after expire_after", async () => {
    const reader = await openReader("ais", { expire_after: "1h" });
    await reader.read(sentences(...voyage("ALBA")));
    await reader.advance(3_600_001);
    expect((await reader.read(sentences(position()))).events[0].fields).not.toHaveProperty("name");
  });

  it("logs in to a satellite feed, and still knows the names after a restart", async () => {
    const feeds = [voyage("ALBA"), [tagBlock("c:1767225600") + position()]];
    const { port } = await listen(
      createServer((socket) =>
        onLines(socket, (line) => line === "A|T|key\r" && socket.write(sentences(...feeds.shift()))),
      ),
    );
    const recipe = { inputs: { in: { read: "ais", from: `tcp://127.0.0.1:${port}`, login: "A|T|key" } } };
    const data = scratch();
    let received;
    for (let round = 0; round < 2; round++) {
      const run = await startPipeline(recipe, { data });
      await expect.poll(() => run.received.length).toBe(1);
      await run.stop();
      ({ received } = run);
    }
    expect(received).toMatchObject([{ time: 1_767_225_600_000, fields: { message_type: 1, name: "ALBA" } }]);
  });
});

describe("ais receive times", () => {
  it.each([
    ["a tag block", sentences(tagBlock("s:rx:1,c:1767225600") + position().replace("AI", "BS")), "rx:1"],
    ["a tag block in milliseconds", sentences(tagBlock("c:1767225600000") + position()), undefined],
    [
      "fields after the checksum",
      `${sentences(position()).trim()},d-080,r003669946,1767225600\n`,
      "r003669946",
    ],
    ["a $PGHP line", sentences("$PGHP,1,2026,1,1,0,0,0,0,219,,2190064,1,5D", position()), undefined],
  ])("come from %s", async (_, input, station) => {
    const { events } = await decode("ais", input);
    expect(events.map(({ time, fields }) => [time, fields.station])).toEqual([[1_767_225_600_000, station]]);
  });

  it("do not come from a tag block with a wrong checksum", async () => {
    const found = await read(`\\c:1767225600*00\\${position()}`);
    expect([found.events.map(({ time }) => time), causes(found)]).toEqual([[null], ["bad_tag_block"]]);
  });
});

describe("ais messages in parts", () => {
  const both = ["ALBA, TO ALBA", "BORA, TO BORA"];

  it.each(["", "10"])("are joined for each channel, with the sequence id '%s'", async (id) => {
    const [a, b] = [voyage("ALBA", { id }), voyage("BORA", { id, channel: "B" })];
    expect(voyages(await read(a[0], b[0], position(), a[1], b[1])).slice(1)).toEqual(both);
  });

  it("are joined for each station, and for each group when later parts name no station", async () => {
    const [a, b] = [voyage("ALBA"), voyage("BORA")];
    const tagged = (...tags) => [a[0], b[0], a[1], b[1]].map((text, index) => tagBlock(tags[index]) + text);
    expect(voyages(await read(...tagged("s:x", "s:y", "s:x", "s:y")))).toEqual(both);
    const grouped = await read(...tagged("g:1-2-7,s:x,c:1767225600", "g:1-2-8,s:x", "g:2-2-7", "g:2-2-8"));
    expect([voyages(grouped), grouped.events[0].time]).toEqual([both, 1_767_225_600_000]);
  });

  it("are joined across each sender's datagrams", async () => {
    const reader = await openReader("ais");
    const send = (text, sender) => reader.read(sentences(text), { live: true, sender });
    const [a, b] = [voyage("ALBA"), voyage("BORA")];
    await send(a[0], "one");
    await send(b[0], "two");
    expect([...voyages(await send(a[1], "one")), ...voyages(await send(b[1], "two"))]).toEqual(both);
  });

  it("are dropped and counted when one is missing, and never joined to another message", async () => {
    const [a, b] = [voyage("ALBA"), voyage("BORA")];
    const found = await read(a[1], a[0], b[0], b[1], a[1]);
    expect([voyages(found), causes(found)]).toEqual([["BORA, TO BORA"], Array(3).fill("missing_part")]);
    const late = await read(a[0], ...Array(300).fill(position({ mmsi: 1 })), b[1]);
    expect([late.events.length, causes(late)]).toEqual([300, Array(2).fill("missing_part")]);
  });

  it("wait only so long, and only so many at once", async () => {
    const reader = await openReader("ais");
    const firsts = Array.from({ length: 1200 }, (_, n) => tagBlock(`s:${n}`) + voyage("ALBA")[0]);
    expect((await reader.read(sentences(...firsts), { live: true })).skipped).toHaveLength(200);
    expect((await reader.advance(11_000)).skipped).toHaveLength(1000);
  });
});
