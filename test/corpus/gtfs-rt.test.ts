import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { runCli } from "../support/cli.js";
import { corpusCases, corpusPath } from "../support/corpus.js";

/** Within 1e-5. */
const near = (value) => (value === null ? null : expect.closeTo(value, 4.69));
const cases = corpusCases("gtfs-rt");

it.each(cases.filter(({ expected }) => expected.decodes !== false))(
  "reads $name",
  async ({ path, expected }) => {
    const { status, features } = await runCli(["gtfs-rt", "--from", path]);
    const all = features();
    const of = (kind) => all.filter(({ properties }) => properties.kind === kind);
    const [first] = of("vehicle");
    const { headerTimestamp, firstVehicle, ...counts } = expected;
    expect(status).toBe(0);
    expect({
      entities: all.length,
      vehicles: of("vehicle").length,
      tripUpdates: of("trip_update").length,
      alerts: of("alert").length,
      vehiclesWithPosition: of("vehicle").filter(({ geometry }) => geometry).length,
      stopTimeUpdates: of("trip_update").flatMap(({ properties }) => properties.stops).length,
    }).toEqual(counts);
    expect(
      first && {
        entityId: first.properties.entity_id,
        id: first.properties.vehicle_id ?? null,
        lon: first.geometry?.coordinates[0] ?? null,
        lat: first.geometry?.coordinates[1] ?? null,
      },
    ).toEqual(
      firstVehicle
        ? { ...firstVehicle, lon: near(firstVehicle.lon), lat: near(firstVehicle.lat) }
        : undefined,
    );
    const fromHeader = all.filter(({ properties }) => properties.time_source === "header");
    expect(
      fromHeader.filter(({ properties }) => Date.parse(properties.time) !== headerTimestamp * 1000),
    ).toEqual([]);
    expect(all.filter(({ properties }) => !properties.track || !properties.time)).toEqual([]);
  },
);

it.each(cases.filter(({ expected }) => expected.decodes === false))(
  "refuses $name whole",
  async ({ path }) => {
    const { status, stdout, log } = await runCli(["gtfs-rt", "--from", path]);
    expect([status, stdout]).toEqual([1, ""]);
    expect(log()).toContain("line ends were changed");
  },
);

it("reads the JSON form with a producer's own fields in it", async () => {
  const path = corpusPath("gtfs-rt", "mbta-vehicles-enhanced.json");
  const { entity } = JSON.parse(readFileSync(path, "utf8"));
  const { features } = await runCli(["gtfs-rt", "--from", path]);
  expect(features().map(({ properties, geometry }) => [properties.track, geometry?.coordinates[1]])).toEqual(
    entity.map(({ vehicle }) => [vehicle.vehicle.id, expect.closeTo(vehicle.position.latitude, 5)]),
  );
});
