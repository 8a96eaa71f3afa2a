import { expect, it } from "vitest";
import { decode } from "../../support/adapters.js";
import { sentences } from "../../support/nmea.js";

it.each([
  ["$HEHDT,0.0,T", { heading: 0 }],
  ["$HCHDG,359.0,2.0,E,3.5,W", { heading: 357.5, magnetic_heading: 1, magnetic_variation: -3.5 }],
  ["$HCHDG,100.0,,,,", { magnetic_heading: 100 }],
  ["$TIROT,-12.5,A", { rate_of_turn: -12.5 }],
  ["$SDDBT,10.0,f,,M,,F", { depth: 3.048 }],
  ["$SDDPT,5.3,-1.2,", { depth: 5.3, depth_below_keel: 4.1 }],
  ["$WIMWV,57.5,R,36.0,K,A", { wind_angle: 57.5, wind_speed: 10, wind_reference: "apparent" }],
  ["$IIVWT,30.0,L,18.0,N,,M,,K", { wind_angle: 330, wind_speed: 9.26, wind_reference: "true" }],
  ["$WIMWD,328.2,T,,M,,N,5.8,M", { wind_direction: 328.2, wind_speed: 5.8 }],
  ["$YXMTW,-1.5,C", { water_temperature: -1.5 }],
  ["$VWVHW,,T,,M,9.0,N,16.7,K", { water_speed: 4.63 }],
  ["$VWVLW,10.0,N,0.5,N", { total_distance: 18_520, trip_distance: 926 }],
  [
    "$WIMDA,29.92,I,1.0132,B,21.5,C,,C,55.0,,,C,,T,,M,,N,,M",
    { air_pressure: 101_320, air_temperature: 21.5, humidity: 55 },
  ],
  ["$IIXDR,C,,C,AIR,A,-1.0,D,HEEL", { measurements: [{ name: "HEEL", type: "A", value: -1, unit: "D" }] }],
])("reads %s as an instrument", async (text, fields) => {
  const { events } = await decode("nmea", sentences(text));
  const address = { talker: text.slice(1, 3), sentence: text.slice(3, 6) };
  expect(events).toEqual([
    { kind: "instrument", track: "receiver", time: null, geometry: null, fields: { ...address, ...fields } },
  ]);
});

it("emits nothing for a reading that is empty or marked invalid", async () => {
  const found = await decode("nmea", sentences("$GPHDT,,T", "$WIMWV,57.5,R,13.0,N,V", "$GPTHS,10.0,V"));
  expect(found).toMatchObject({ events: [], skipped: [] });
});

it("times a recording's readings and AIS messages by its receiver", async () => {
  const { events } = await decode(
    "nmea",
    sentences("$GPZDA,120000,05,01,2026,,", "$HEHDT,4.0,T", `!AIVDM,1,1,,A,1${"1".repeat(27)},0`),
  );
  const noon = Date.UTC(2026, 0, 5, 12);
  expect(events.map(({ kind, time }) => [kind, time])).toEqual([
    ["instrument", noon],
    ["vessel", noon],
  ]);
});
