import { expect, it } from "vitest";
import { causes, decode, openReader } from "../support/adapters.js";

const line = (message: string, stamp = "31235930") => `00A1${stamp}KZNY${message} \n`;
const track = "TZ ABC123/456 360 250C 4030N/07345W";

it("reads a track, which has no time in a recording unless a date is given", async () => {
  expect((await decode("asdi", line(track))).events).toMatchObject([
    {
      kind: "flight",
      track: "ABC123",
      time: null,
      geometry: { coordinates: [-73.75, 40.5] },
      fields: { speed: 185.2, altitude: 7620, altitude_type: "mode_c", facility: "KZNY", day_of_month: 31 },
    },
  ]);
  const { events } = await decode("asdi", line(track) + line(track, "01000030"), { date: "2025-12-30" });
  expect(events.map(({ time }) => time)).toEqual([
    Date.UTC(2025, 11, 31, 23, 59, 30),
    Date.UTC(2026, 0, 1, 0, 0, 30),
  ]);
});

it("puts a live line in the nearest month", async () => {
  const reader = await openReader("asdi");
  reader.context.clock.time = Date.UTC(2026, 1, 1, 0, 1);
  expect((await reader.read(line(track), { live: true })).events[0].time).toBe(
    Date.UTC(2026, 0, 31, 23, 59, 30),
  );
});

it("follows a flight from its plan to its arrival", async () => {
  const messages = [
    "FZ ABC123/456 H/B763/W M080 JFK P2300 310B350 JFK..MERIT..BOS/0045",
    "DZ ABC123/456 H/B763/W JFK D2310 BOS 2355",
    track,
    "HB",
    "AZ ABC123 JFK BOS 2359",
  ];
  const { events, skipped } = await decode("asdi", messages.map((message) => line(message)).join(""));
  const route = { aircraft_type: "B763", origin: "JFK", destination: "BOS" };
  expect(skipped).toEqual([]);
  expect(events).toMatchObject([
    { kind: "flight_plan", fields: { ...route, mach: 0.8, altitude: 9448.8, upper_altitude: 10_668 } },
    { kind: "flight_plan", fields: { ...route, departure_time: "D2310" } },
    { kind: "flight", fields: route },
    { kind: "flight_plan", fields: { message_type: "AZ", arrival_time: "2359" } },
    { kind: "flight", track: "ABC123", removed: true },
  ]);
});

it("counts bad lines", async () => {
  const found = await decode(
    "asdi",
    `junk\n${line(track.slice(0, -2))}${line("TZ ABC123 360")}${line(track, "32000000")}`,
  );
  expect([found.events, causes(found)]).toEqual([[], ["noise", "bad_position", "cut_short", "bad_time"]]);
});
