import { expect, it } from "vitest";
import { causes, decode, openReader } from "../support/adapters.js";

const line = (type: number, rest: string, address = "4ca001", clock = "12:00:00.250") =>
  `MSG,${type},1,1,${address},1,2026/07/01,${clock},2026/07/01,${clock},${rest}\r\n`;
const callSign = line(1, "ABC12   ,,,,,,,,,,,0");
const airborne = ",10000,,,51.50000,-0.10000,,,0,,0,0";

it("merges an aircraft's lines, and emits it with each position", async () => {
  const others =
    line(4, ",,360,270.5,,,-600,,,,,0") +
    line(6, ",,,,,,,0123,0,-1,0,") +
    line(1, "OTHER,,,,,,,,,,,0", "4CA002");
  const { events, skipped } = await decode("adsb", `${callSign}\r\n${others}${line(3, airborne)}`);
  expect(skipped).toEqual([]);
  expect(events).toMatchObject([
    {
      kind: "aircraft",
      track: "4CA001",
      time: Date.UTC(2026, 6, 1, 12, 0, 0, 250),
      geometry: { coordinates: [-0.1, 51.5] },
      fields: {
        call_sign: "ABC12",
        altitude: 3048,
        speed: 185.2,
        bearing: 270.5,
        climb_rate: -3.048,
        squawk: "0123",
        emergency: true,
        on_ground: false,
      },
    },
  ]);
});

it("drops the altitude on the ground, and all it knew after a long silence", async () => {
  const input =
    callSign +
    line(3, airborne) +
    line(2, ",,10,90,51.4,-0.4,,,,,,-1") +
    line(3, airborne, "4ca001", "13:00:00.000");
  const { events } = await decode("adsb", input);
  expect(events.map(({ fields }) => [fields.call_sign, fields.altitude])).toEqual([
    ["ABC12", 3048],
    ["ABC12", undefined],
    [undefined, 3048],
  ]);
});

it("reads times in the receiver's zone", async () => {
  const { events } = await decode("adsb", line(3, airborne), { timezone: "Europe/London" });
  expect(events[0].time).toBe(Date.UTC(2026, 6, 1, 11, 0, 0, 250));
});

it.each(["expire_after", "remove_after"])(
  "times a live line on arrival, and removes a silent aircraft by %s",
  async (key) => {
    const reader = await openReader("adsb", { [key]: "1m" });
    const { events } = await reader.read(line(3, airborne) + line(1, "OTHER,,,,,,,,,,,0", "4CA002"), {
      live: true,
    });
    expect(events[0].time).toBe(reader.context.clock.time);
    expect((await reader.advance(59_000)).events).toEqual([]);
    expect((await reader.advance(2000)).events).toMatchObject([{ track: "4CA001", removed: true }]);
  },
);

it("takes no position from a line that is cut or impossible", async () => {
  const cut = line(3, airborne).split("-0.1")[0];
  const found = await decode(
    "adsb",
    `${cut}-0\n${cut}${callSign}${line(3, airborne.replace("51.5", "95.5"))}junk\n`,
  );
  expect([found.events, causes(found)]).toEqual([[], ["cut_short", "cut_short", "bad_position", "noise"]]);
});
