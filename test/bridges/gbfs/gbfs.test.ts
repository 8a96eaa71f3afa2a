import { describe, expect, it } from "vitest";
import { decode } from "../../support/adapters.js";
import { noon } from "../../support/events.js";
import { scratch } from "../../support/scratch.js";
import { fakeService, pollOnce } from "../../support/service.js";

const at = (lon, lat) => ({ type: "Point", coordinates: [lon, lat] });

async function system(files, discovery, updated: () => unknown = () => noon / 1000) {
  const { url, calls } = await fakeService(({ path, headers }) => {
    const feeds = Object.keys(files).map((name) => ({ name, url: `http://${headers.host}/${name}` }));
    const data = path === "/gbfs.json" ? discovery(feeds) : files[path.slice(1)];
    return data && { last_updated: updated(), ttl: 60, data };
  });
  return { from: `${url}/gbfs.json`, calls };
}

describe("gbfs", () => {
  it("joins a version 2 system's status to its stations, whatever order it lists them in", async () => {
    const files = {
      station_status: {
        stations: [{ station_id: 1, num_bikes_available: 4, is_renting: 1, last_reported: noon / 1000 - 60 }],
      },
      free_bike_status: { bikes: [{ bike_id: "b", lon: 3, lat: 4, is_reserved: 0 }] },
      station_information: { stations: [{ station_id: "1", name: "Park", lon: 1, lat: 2, capacity: 9 }] },
    };
    const { from } = await system(files, (feeds) => ({ fr: { feeds: [] }, "en-CA": { feeds } }));
    expect((await pollOnce({ read: "gbfs", from })).events).toEqual([
      {
        kind: "station",
        track: "1",
        time: noon - 60_000,
        geometry: at(1, 2),
        fields: { station_id: "1", name: "Park", capacity: 9, num_vehicles_available: 4, is_renting: true },
      },
      {
        kind: "vehicle",
        track: "b",
        time: noon,
        geometry: at(3, 4),
        fields: { vehicle_id: "b", is_reserved: false },
      },
    ]);
  });

  it("reads version 3's translated names and vehicle types, and puts a docked vehicle at its station", async () => {
    const name = [
      { text: "Park", language: "en" },
      { text: "Parc", language: "fr" },
    ];
    const files = {
      station_information: { stations: [{ station_id: "1", name, lon: 1, lat: 2 }] },
      station_status: {
        stations: [
          { station_id: "1", num_vehicles_available: 1, last_reported: "2026-01-05T07:00:00-05:00" },
        ],
      },
      vehicle_types: { vehicle_types: [{ vehicle_type_id: "s", form_factor: "scooter_standing" }] },
      vehicle_status: { vehicles: [{ vehicle_id: "v", station_id: "1", vehicle_type_id: "s" }] },
    };
    const { from } = await system(
      files,
      (feeds) => ({ feeds }),
      () => "2026-01-05T12:00:00Z",
    );
    expect((await pollOnce({ read: "gbfs", from, language: "fr" })).events).toMatchObject([
      { time: noon, fields: { name: "Parc", num_vehicles_available: 1 } },
      { time: noon, geometry: at(1, 2), fields: { form_factor: "scooter_standing" } },
    ]);
  });

  it("sends only the vehicles that moved, and removes one that was taken", async () => {
    const bike = (id, lon) => ({ bike_id: id, lon, lat: 0 });
    const files = { free_bike_status: { bikes: [bike("still", 1), bike("moved", 1), bike("taken", 1)] } };
    let updated = noon / 1000;
    const { from } = await system(
      files,
      (feeds) => ({ en: { feeds } }),
      () => updated++,
    );
    const data = scratch();
    await pollOnce({ read: "gbfs", from }, { data });
    files.free_bike_status.bikes = [bike("still", 1), bike("moved", 2)];
    const { events } = await pollOnce({ read: "gbfs", from }, { data });
    expect(events.map(({ track, removed }) => [track, removed])).toEqual([
      ["moved", undefined],
      ["taken", true],
    ]);
  });

  it("skips a bad record, and refuses a file of another kind", async () => {
    const found = await decode(
      "gbfs",
      JSON.stringify({ data: { bikes: [{ bike_id: "a", lon: 1, lat: 99 }, { bike_id: "b" }] } }),
    );
    expect([found.events.length, found.skipped.length]).toEqual([1, 1]);
    await expect(decode("gbfs", '{"data":{"system_id":"x"}}')).rejects.toThrow("is not a GBFS file");
  });
});
