import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { cutAt, openReader } from "../support/adapters.js";
import { checksumOf, sentences, tagBlock } from "../support/nmea.js";

const nmea = [
  "$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W",
  "van-1,$GPGGA,123520,4807.138,N,01131.100,E,1,08,0.9,545.4,M,46.9,M,,",
  "$GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
  "$GPGSV,1,1,02,01,40,083,46,02,17,308,41",
  "$GPZDA,123519,23,03,1994,00,00",
  "$WIMWV,57.5,R,13.0,N,A",
];
const ais = [
  `${tagBlock("s:rx,c:1767225600")}!AIVDM,1,1,,A,13P7@h@0001P0000J0000000000t,0`,
  `!AIVDM,2,1,3,B,53P7@h@${"1".repeat(50)},0`,
  `!AIVDM,2,2,3,B,${"2".repeat(14)},2`,
];
const pv = ">RPV43200+5150000-0001250002509012;ID=0042;*";
const taip = `${pv}${checksumOf(pv)}<\r\n>REV072400143200+5150000-0001250002509012;SV=8;ID=7<`;

const samples = {
  nmea: sentences(...nmea, ...ais),
  ais: sentences(...ais),
  taip,
  airlink: taip,
  esd: "Ta-3330360To+15115009Te1000Sl5000Sa-3300000So15100000Sn2Cd20260105Ct120000ClSecret\n".repeat(2),
  asdi: "00A131235930KZNYTZ ABC123/456 360 250C 4030N/07345W \n00A231235930KZNYFZ A1 B763/W M080 JFK P2300 310 JFK..BOS\n",
  adsb: "MSG,3,1,1,4CA001,1,2026/07/01,12:00:00.000,2026/07/01,12:00:00.000,,10000,,,51.5,-0.1,,,0,,0,0\r\n".repeat(
    2,
  ),
};

const settings = { seed: 183, numRuns: 300 };
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), fc.stringMatching(/^[-+.,*$!\\<>;\d\nA-Za-w]{0,6}$/)), {
  maxLength: 6,
});

const edited = (sample: string, changes) =>
  changes.reduce((text, [at, length, insert]) => {
    const start = at % (text.length + 1);
    return text.slice(0, start) + insert + text.slice(start + length);
  }, sample);

/** JSON would turn NaN, Infinity and undefined into something else. */
function expectSound(events) {
  for (const { time, geometry, fields } of events) {
    expect(time === null || Number.isSafeInteger(time)).toBe(true);
    const [lon, lat] = geometry?.coordinates ?? [0, 0];
    expect(Math.abs(lon) <= 180 && Math.abs(lat) <= 90).toBe(true);
    expect(JSON.parse(JSON.stringify(fields))).toStrictEqual(fields);
  }
}

describe.each(Object.entries(samples))("%s", (name, sample) => {
  it("gives only sound events for random and mutated bytes, live or recorded", async () => {
    const reader = await openReader(name);
    const input = fc.oneof(
      fc.uint8Array({ maxLength: 400, size: "max" }),
      edits.map((changes) => edited(sample, changes)),
    );
    await fc.assert(
      fc.asyncProperty(input, fc.boolean(), async (bytes, live) => {
        expectSound((await reader.read(bytes, { live })).events);
        expectSound((await reader.advance(100)).events);
      }),
      settings,
    );
  });

  it("gives the same events however the bytes are cut", async () => {
    const read = async (chunks) => (await (await openReader(name)).read(chunks)).events;
    await fc.assert(
      fc.asyncProperty(edits, fc.array(fc.nat(), { maxLength: 20 }), async (changes, offsets) => {
        const text = edited(sample, changes);
        expect(await read(cutAt(text, offsets))).toEqual(await read(text));
      }),
      { ...settings, numRuns: 40 },
    );
  });

  it.each(["x", "$", ">", "\\a:", "Ta1", " "])("reads on after 200 kB of '%s'", async (filler) => {
    const reader = await openReader(name);
    const flood = Array(10).fill(Buffer.alloc(20_000, filler));
    const { events } = await reader.read([...flood, Buffer.from(`\n${sample}`)]);
    expect(events.length).toBeGreaterThan(0);
    expect(events).toHaveLength((await reader.read(sample)).events.length);
  });
});

describe("sentences", () => {
  it("give only sound events when they are mutated under a right checksum", async () => {
    const reader = await openReader("nmea");
    const mutated = fc
      .tuple(fc.constantFrom(...nmea, ...ais), edits)
      .map(([text, changes]) => edited(text, changes.slice(0, 2)));
    const anyMessage = fc
      .stringMatching(/^[1-K][0-W`-w]{6,80}$/, { size: "max" })
      .map((payload) => `!AIVDM,1,1,,A,${payload},0`);
    await fc.assert(
      fc.asyncProperty(fc.array(fc.oneof(mutated, anyMessage)), async (texts) =>
        expectSound((await reader.read(sentences(...texts))).events),
      ),
      settings,
    );
  });

  it("never give another position when any one byte is changed", async () => {
    const reader = await openReader("nmea");
    const places = async (bytes) =>
      (await reader.read(bytes)).events.flatMap(({ geometry }) => geometry?.coordinates.join() ?? []);
    const right = await places(samples.nmea);
    expect(right.length).toBeGreaterThan(1);
    await fc.assert(
      fc.asyncProperty(fc.nat(samples.nmea.length - 1), fc.nat(255), async (at, byte) => {
        const bytes = Buffer.from(samples.nmea).fill(byte, at, at + 1);
        expect(right).toEqual(expect.arrayContaining(await places(bytes)));
      }),
      { ...settings, numRuns: 1000 },
    );
  });
});
