// Reports are composed from the field tables of Trimble's TAIP reference.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { describe, expect, it, onTestFinished } from "vitest";
import { causes, decode, openReader } from "../support/adapters.js";
import { checksumOf, sentences } from "../support/nmea.js";
import { startPipeline } from "../support/pipeline.js";
import { freePort } from "../support/servers.js";

const report = (body: string) => `>${body};*${checksumOf(`>${body};*`)}<`;
const motion = "43200+5150000-00012500025090";
const pv = `RPV${motion}12`;
const fast = { speed: 11.176, bearing: 90 };

describe("taip", () => {
  it.each([
    [pv, [-0.125, 51.5], { ...fast, quality: "gps", fix_type: "3d", fresh: true }],
    ["RCP43200-335000+151250021", [151.25, -33.5], { quality: "dgps", fix_type: "2d", fresh: false }],
    [
      "RLN43200000+515000001-0001250001+000100000250-001009050201AB02CD000000000012",
      [-0.1250001, 51.5000001],
      { speed: 11.176, bearing: 90.5, altitude: 30.48, climb_rate: -0.447, satellites: 2 },
    ],
    ["RAL43200-00012+01012", undefined, { altitude: -12, climb_rate: 4.4704 }],
    [`RAM${motion}31204HELP`, [-0.125, 51.5], { ...fast, alarm_code: "3", text: "HELP" }],
    // GPS week 2400 began on 4 January 2026.
    [`REV0724001${motion}12`, [-0.125, 51.5], { ...fast, event_code: 7 }],
    ["RGP050126120000+5150000-000125000400903007F", [-0.125, 51.5], { reported_speed: 40, bearing: 90 }],
  ])("reads %s", async (body, coordinates, fields) => {
    const { events } = await decode("taip", report(`${body};ID=0042`), { date: "2026-01-05" });
    expect(events).toMatchObject([
      { kind: coordinates ? "fix" : "instrument", track: "0042", time: Date.UTC(2026, 0, 5, 12), fields },
    ]);
    expect(events[0].geometry?.coordinates).toEqual(coordinates);
  });

  it("reads the parts after the data", async () => {
    const { events } = await decode("taip", `>${pv};IO=152;SV=9;BL=4150;AD=77;ID=van<`);
    expect(events[0].fields).toMatchObject({
      ignition: true,
      charging: false,
      outputs: 5,
      inputs: 2,
      satellites: 9,
      battery_voltage: 4.15,
      extra: { AD: "77" },
    });
  });

  it("emits nothing for a report of age 0, or for a query", async () => {
    expect(await decode("taip", `>RPV${motion}10<>QPV<`)).toMatchObject({ events: [], skipped: [] });
  });

  it("counts bad reports and reads on", async () => {
    const bad = [
      `>${pv};*00<`,
      `>${pv.slice(0, -3)}<`,
      `>${pv.replace("+51", "+91")}<`,
      `>${pv.replace("43", "93")}<`,
      "junk",
      ">RPV432",
    ];
    const found = await decode("taip", `${bad.join("")}>${pv};ID=a\r\n>${pv}`);
    expect(causes(found)).toEqual([
      "bad_checksum",
      "bad_report",
      "bad_position",
      "bad_time",
      "noise",
      "cut_short",
      "cut_short",
    ]);
    expect(found.events).toMatchObject([{ track: "a", time: null, fields: { time_of_day: "12:00:00.000" } }]);
    expect(causes(await decode("taip", `>${pv}<`, { checksum: "required" }))).toEqual(["no_checksum"]);
  });

  it("names a live tracker with no id by its sender, and dates it on the nearest day", async () => {
    const reader = await openReader("taip");
    reader.context.clock.time = Date.UTC(2026, 0, 1, 0, 0, 2);
    const { events } = await reader.read(`>${pv.replace("43200", "86399")}<`, {
      live: true,
      sender: "10.0.0.9",
    });
    expect(events).toMatchObject([{ track: "10.0.0.9", time: Date.UTC(2025, 11, 31, 23, 59, 59) }]);
  });

  it("acknowledges reports only when asked", async () => {
    const replies = [];
    for (const acknowledge of [false, true]) {
      const reader = await openReader("taip", { acknowledge });
      await reader.read(`>${pv};ID=a<>${pv};#00F1;ID=b<`, {
        reply: (bytes) => replies.push(bytes.toString()),
      });
    }
    expect(replies).toEqual(["a", report("ACK;ID=b;#00F1")]);
  });
});

describe("airlink", () => {
  const nmea = sentences(
    "$GPGGA,120000,5130.000,N,00007.500,W,1,08,0.9,45.0,M,,M,,",
    "$GPVTG,90.0,T,,M,18.0,N,,K",
  );

  it("takes gateways in either mode on one port, and answers each with UDPACK", async () => {
    const port = await freePort();
    const run = await startPipeline({
      inputs: { in: { read: "airlink", from: `udp-server://127.0.0.1:${port}` } },
    });
    const gateway = createSocket("udp4").bind(0, "127.0.0.1");
    onTestFinished(() => void gateway.close());
    await expect.poll(() => run.stage("inputs.in").state).toBe("started");
    for (const datagram of [report(`${pv};ID=0042`), nmea]) {
      gateway.send(datagram, port, "127.0.0.1");
      expect(String((await once(gateway, "message"))[0])).toBe("UDPACK");
    }
    await expect
      .poll(() =>
        run.received.map(({ track, geometry, fields }) => [track, geometry.coordinates, fields.speed]),
      )
      .toEqual([
        ["0042", [-0.125, 51.5], 11.176],
        ["127.0.0.1", [-0.125, 51.5], 9.26],
      ]);
  });

  it("answers a report with no fix, but not a damaged one or binary RAP", async () => {
    const reader = await openReader("airlink");
    let replies = 0;
    const send = (bytes) => reader.read(bytes, { live: true, reply: () => replies++ });
    expect(causes(await send(`>${pv};*00<`))).toEqual(["bad_checksum"]);
    expect((await send(Buffer.from([0x12, 0, 0xff, 7]))).skipped[0].detail).toMatch(/RAP is not decoded/);
    expect(replies).toBe(0);
    await send(`>RPV${motion}10<`);
    expect(replies).toBe(1);
  });
});
