import { expect, it } from "vitest";
import { causes, decode, openReader } from "../support/adapters.js";

const record =
  "Ta-3330360To+15115009Te1000Tw150Sr4200Sp45.5Se-20.0Fv3.2Sl5000Sa-3300000So15100000Sn2Cd20260105Ct120000Mn7ClSecretPc12";

it("gives the target and the sensor of a record, to the tenth of a second", async () => {
  const { events } = await decode("esd", record);
  const shared = { track: "12-7-2", time: Date.UTC(2026, 0, 5, 12) };
  expect(events).toMatchObject([
    {
      kind: "target",
      ...shared,
      geometry: { coordinates: [151.25025, -33.51] },
      fields: { altitude: 304.8, classification: "Secret" },
    },
    {
      kind: "sensor",
      ...shared,
      geometry: { coordinates: [151, -33] },
      fields: { altitude: 1524, sensor_elevation_angle: -20 },
    },
  ]);
});

it("reads times in the given zone", async () => {
  const { events } = await decode("esd", record, { timezone: "Australia/Sydney" });
  expect(events[0].time).toBe(Date.UTC(2026, 0, 5, 1));
});

it("takes no position from a record that is cut, or that has lost its start", async () => {
  const found = await decode(
    "esd",
    `noise${record}\r\n${record.slice(10).replace("Sa-33", "Sa-44")}${record.slice(0, 19)}`,
  );
  expect(found.events.map(({ geometry }) => geometry.coordinates[1])).toEqual([-33.51, -33]);
  expect(causes(found)).toEqual(["noise", "cut_short", "bad_position"]);
});

it("joins a live record across datagrams, and ends it after a silence", async () => {
  const reader = await openReader("esd");
  for (const part of [record.slice(0, 30), record.slice(30)])
    expect((await reader.read(part, { live: true })).events).toEqual([]);
  expect((await reader.advance(1000)).events).toHaveLength(2);
});
