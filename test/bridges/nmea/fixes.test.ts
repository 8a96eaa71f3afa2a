import { describe, expect, it } from "vitest";
import { causes, decode, openReader } from "../../support/adapters.js";
import { checksumOf, sentences, tagBlock } from "../../support/nmea.js";

const place = "4807.038,N,01131.000,E";
const rmc = (time = "123519", date = "230394", at = place) =>
  `$GPRMC,${time},A,${at},022.4,084.4,${date},003.1,W`;
const gga = (time = "123519", at = place) => `$GPGGA,${time},${at},1,08,0.9,545.4,M,46.9,M,,`;
const read = (texts: string[], options = {}) => decode("nmea", sentences(...texts), options);
const times = ({ events }) => events.map(({ time }) => time && new Date(time).toISOString());

describe("nmea fixes", () => {
  it("merges an epoch's sentences into one fix, in SI units", async () => {
    const { events, skipped } = await read([
      gga(),
      "$GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
      "$GPGSV,1,1,02,01,40,083,46,02,17,308,41,1",
      "$GPGSV,1,1,01,01,40,083,46,6",
      "$GLGSV,1,1,01,65,40,083,46",
      rmc(),
      "$GPVTG,084.4,T,087.5,M,022.4,N,041.5,K",
      `$GPGLL,${place},123519,A`,
      "$GPGST,123519,1.1,2.2,1.5,12.0,1.7,1.9,3.4",
      "$GPZDA,123519.20,23,03,1994,00,00",
    ]);
    expect(skipped).toEqual([]);
    expect(events).toEqual([
      {
        kind: "fix",
        track: "receiver",
        time: Date.UTC(1994, 2, 23, 12, 35, 19),
        geometry: { type: "Point", coordinates: [11.516666667, 48.1173] },
        fields: {
          speed: 11.5236,
          bearing: 84.4,
          altitude: 545.4,
          geoid_separation: 46.9,
          magnetic_variation: -3.1,
          quality: "gps",
          fix_type: "3d",
          satellites: 8,
          satellites_in_view: 3,
          hdop: 0.9,
          vdop: 2.1,
          pdop: 2.5,
          lat_error: 1.7,
          lon_error: 1.9,
          altitude_error: 3.4,
        },
      },
    ]);
  });

  it("reads GNS, and a VTG with only km/h", async () => {
    const { events } = await read([
      `$GNGNS,123519.00,${place},NRA,14,0.7,12.5,40.0,1.0,0031`,
      "$GNVTG,10.0,T,,M,,N,36.0,K",
    ]);
    expect(events.map(({ fields }) => fields)).toMatchObject([
      {
        quality: "rtk_fixed",
        satellites: 14,
        altitude: 12.5,
        correction_station: 31,
        speed: 10,
        bearing: 10,
      },
    ]);
  });

  it.each([
    "$GPRMC,123519,V,0000.000,N,00000.000,E,,,230394,,",
    `$GPRMC,123519,V,${place},,,230394,,`,
    `$GPRMC,123519,A,${place},,,230394,,,N`,
    "$GPRMC,123519,A,0000.000,N,00000.000,E,,,230394,,",
    "$GPGGA,123519,,,,,0,00,,,M,,M,,",
    `$GPGGA,123519,${place},1,00,3.3,11.0,M,,M,,`,
    `$GNGNS,123519,${place},NNN,00,,,,,`,
    `$GPGLL,${place},123519,V`,
  ])("takes %s as a sound sentence with no fix", async (text) => {
    const reader = await openReader("nmea");
    expect(await reader.read(sentences(text))).toMatchObject({ events: [], skipped: [] });
    expect(reader.context.counts.no_fix).toBe(1);
  });

  it("keeps a fix that carries on through a moment with no satellites", async () => {
    expect((await read([gga(), gga("123520").replace(",08,", ",00,")])).events).toHaveLength(2);
  });

  it("leaves out an empty course, speed and variation", async () => {
    const { events } = await read([`$GPRMC,123519,A,${place},,,230394,,`]);
    expect(events.map(({ fields }) => fields)).toEqual([{}]);
  });

  it("applies the sign after adding the minutes", async () => {
    const { events } = await read([rmc("123519", "230394", "0015.000,S,00030.000,W")]);
    expect(events[0].geometry.coordinates).toEqual([-0.5, -0.25]);
  });

  it.each(["9100.000,N,01131.000,E", "4860.000,N,01131.000,E", "4807.038,,01131.000,E", "4807.038,N,1e3,E"])(
    "refuses the position %s",
    async (at) => {
      const found = await read([rmc("123519", "230394", at)]);
      expect([found.events, causes(found)]).toEqual([[], ["bad_position"]]);
    },
  );

  it("takes any talker, extra fields and a long line, but not a maker's sentence that ends alike", async () => {
    const long = `$BDRMC,123521.000,A,4807.03800000,N,01131.00000000,E,022.400,084.400,230394,003.1,W,A,V,X`;
    const maker = rmc("123522").replace("GPRMC", "PGRMC");
    const found = await read([rmc().replace("GP", "GN"), rmc("123520").replace("GP", "GL"), long, maker]);
    expect([found.events.length, found.skipped]).toEqual([3, []]);
  });

  it("gives one fix for several talkers, or a repeated cycle, but one for each sentence when there is nothing to merge", async () => {
    expect((await read([rmc(), rmc().replace("GP", "GL"), rmc().replace("GP", "GN")])).events).toHaveLength(
      1,
    );
    expect((await read([gga(), rmc(), gga(), rmc()])).events).toHaveLength(1);
    expect((await read([rmc(), rmc()])).events).toHaveLength(2);
  });

  it("does not merge two devices that share an address and a second", async () => {
    const { events } = await read([gga(), rmc("123519", "230394", "5130.000,N,00030.000,W")]);
    expect(events.map(({ fields }) => [fields.altitude, fields.bearing])).toEqual([
      [545.4, undefined],
      [undefined, 84.4],
    ]);
  });

  it("names a datum that is not WGS 84", async () => {
    expect((await read(["$GPDTM,W72,,0.0,N,0.0,E,0.0,W84", rmc()])).events[0].fields.datum).toBe("W72");
  });
});

describe("nmea checksums and noise", () => {
  it("takes *00 and lower case as ordinary checksums", async () => {
    const padded = (sum: string) =>
      Array.from(
        { length: 1600 },
        (_, n) => `${rmc()},A,${String.fromCharCode(48 + (n % 40), 65 + Math.floor(n / 40))}`,
      ).find((text) => !text.includes("\\") && checksumOf(text.slice(1)) === sum);
    const found = await decode("nmea", `${padded("00")}*00\n${padded("5E")}*5e\n`);
    expect([found.events.length, found.skipped]).toEqual([2, []]);
  });

  it("takes a sentence with no checksum only when told to, and never a wrong or half one", async () => {
    const input = `${rmc()}\n${rmc("123520")}*00\n${rmc("123521")}*6\n${rmc("123522").slice(0, 44)}\n`;
    const strict = await decode("nmea", input);
    expect([strict.events, causes(strict)]).toEqual([
      [],
      ["no_checksum", "bad_checksum", "cut_short", "no_checksum"],
    ]);
    const lenient = await decode("nmea", input, { checksum: "optional" });
    expect([lenient.events.length, causes(lenient)]).toEqual([1, ["bad_checksum", "cut_short", "cut_short"]]);
  });

  it("finds its place after noise, a cut sentence, a missing line end and an endless line", async () => {
    const [a, b, c, d] = ["01", "02", "03", "04"].map((second) => sentences(rmc(`1235${second}`)));
    const text = `\xb5b\x01\x00${a}$GPGGA,1235${b.trim()}${c}${"x".repeat(70_000)}\n$${d}`;
    const found = await decode("nmea", Buffer.from(text, "latin1"));
    expect(found.events.map(({ track }) => track)).toEqual(Array(4).fill("receiver"));
    expect(causes(found)).toEqual(["noise", "cut_short", "too_large"]);
  });
});

describe("nmea dates", () => {
  it("reads year 94 as 1994 and refuses 31 April", async () => {
    const found = await read([rmc(), rmc("123520", "310424")]);
    expect([times(found), causes(found)]).toEqual([["1994-03-23T12:35:19.000Z"], ["bad_time"]]);
  });

  it("warns of a week rollover, and corrects it when asked", async () => {
    const late = async (options) => {
      const reader = await openReader("nmea", options);
      reader.context.clock.time = Date.UTC(2026, 0, 15, 12);
      const found = await reader.read(sentences(rmc("120000", "010606")), { live: true }, true);
      return [times(found), reader.context.logs.length];
    };
    expect(await late({})).toEqual([["2006-06-01T12:00:00.000Z"], 1]);
    expect(await late({ correct_rollover: true })).toEqual([["2026-01-15T12:00:00.000Z"], 0]);
  });

  it("gives a recorded fix with no date a null time, unless a date is given", async () => {
    const texts = [gga("235959"), gga("000001")];
    const { events } = await read(texts);
    expect(events.map(({ time, fields }) => [time, fields.time_of_day])).toEqual([
      [null, "23:59:59.000"],
      [null, "00:00:01.000"],
    ]);
    expect(times(await read(texts, { date: "2024-02-28" }))).toEqual([
      "2024-02-28T23:59:59.000Z",
      "2024-02-29T00:00:01.000Z",
    ]);
  });

  it("carries a date past midnight, but not one from a receiver without a fix", async () => {
    expect(times(await read([rmc("235959", "311225"), gga("000000")]))[1]).toBe("2026-01-01T00:00:00.000Z");
    expect(times(await read(["$GPRMC,235946,V,,,,,,,050180,,", gga("081433")]))).toEqual([null]);
  });

  it("puts a live fix with no date on the nearest day", async () => {
    const reader = await openReader("nmea");
    reader.context.clock.time = Date.UTC(2026, 0, 1, 0, 0, 2);
    const found = await reader.read(sentences(gga("235959")), { live: true }, true);
    expect(times(found)).toEqual(["2025-12-31T23:59:59.000Z"]);
  });

  it.each([tagBlock("c:1767225600"), "1767225600123 ", "2026-01-01T01:00:00+01:00 ", "1767225600123;N;"])(
    "takes the day from the stamp %s",
    async (stamp) => {
      const found = await read([stamp + gga("235959")]);
      expect([times(found), found.events[0].track]).toEqual([["2025-12-31T23:59:59.000Z"], "receiver"]);
    },
  );
});

describe("nmea device ids", () => {
  const tracks = async (texts, options = {}) => (await read(texts, options)).events.map(({ track }) => track);

  it("keeps the interleaved epochs of named devices apart", async () => {
    const tag = tagBlock("s:boat:2");
    const { events } = await read([
      `van-1,${gga()}`,
      tag + gga(),
      `van-1,${rmc()}`,
      `${tag}$GPVTG,1.0,T,,M,,N,,K`,
    ]);
    expect(events.map(({ track, fields }) => [track, fields.bearing])).toEqual([
      ["van-1", 84.4],
      ["boat:2", 1],
    ]);
  });

  it("follows id_from and default_id", async () => {
    expect(await tracks([`356612022463055${rmc()}`])).toEqual(["356612022463055"]);
    expect(await tracks([`1767225600,${rmc()}`], { id_from: "prefix" })).toEqual(["1767225600"]);
    expect(await tracks([`van-1,${rmc()}`], { id_from: "sender", default_id: "mine" })).toEqual(["mine"]);
  });

  it("gives a fix to no device when its tag block is damaged", async () => {
    const found = await read([`\\s:van-1*00\\${rmc()}`]);
    expect([found.events, causes(found)]).toEqual([[], ["bad_tag_block"]]);
  });
});

describe("live nmea", () => {
  async function live() {
    const reader = await openReader("nmea");
    const send = async (text, origin = {}) =>
      (await reader.read(sentences(text), { live: true, sender: "10.0.0.1", ...origin })).events;
    return { send, wait: async (milliseconds) => (await reader.advance(milliseconds)).events };
  }

  it("merges each sender's datagrams, and sends the fix after a short silence", async () => {
    const { send, wait } = await live();
    await send(gga());
    await send(gga(), { sender: "10.0.0.2" });
    await send(rmc());
    expect(await wait(100)).toEqual([]);
    expect((await wait(200)).map(({ track, fields }) => [track, fields.altitude, fields.bearing])).toEqual([
      ["10.0.0.1", 545.4, 84.4],
      ["10.0.0.2", 545.4, undefined],
    ]);
    expect([await send(`$GPGLL,${place},123519,A`), await wait(1000)]).toEqual([[], []]);
  });

  it("sends at once when it knows the cycle, and waits on a slow line for the rest of it", async () => {
    const { send, wait } = await live();
    for (const time of ["123501", "123502"]) {
      await send(gga(time));
      await send(rmc(time));
      await wait(1000);
    }
    expect([await send(gga("123503")), await wait(500)]).toEqual([[], []]);
    expect(await send(rmc("123503"))).toMatchObject([{ fields: { altitude: 545.4, bearing: 84.4 } }]);
    await send(gga("123504"));
    expect(await wait(700)).toHaveLength(1);
  });

  it("gives a VTG that opens a burst to the fix that follows it", async () => {
    const { send, wait } = await live();
    await send(gga("123501"));
    await wait(1000);
    await send("$GPVTG,33.0,T,,M,1.0,N,,K");
    await send(gga("123502"));
    expect(await wait(300)).toMatchObject([{ fields: { bearing: 33 } }]);
  });

  it("tells a broker's devices apart by topic, and keeps the topic on a fix that waited", async () => {
    const { send, wait } = await live();
    await send(rmc(), { sender: undefined, fields: { topic: "gps/7" } });
    expect(await wait(300)).toMatchObject([{ track: "gps/7", fields: { topic: "gps/7" } }]);
  });
});
