import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { testProcessor } from "../../../bridges/testing.js";
import { point, removal } from "../../../core/index.js";
import { anEvent, noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { fieldsAfter, noPositions, processed } from "../../support/steps.js";

describe("the packaged place list", () => {
  it("has geonames-lookup remove a track's places with the track", async () => {
    const gone = removal("vehicle", "7", noon);
    expect(await processed("geonames-lookup", {}, [gone])).toEqual([removal("place", "7", noon)]);
    expect(await processed("geonames-lookup", { into: "near" }, [gone])).toEqual([gone]);
  });

  it("gives reverse-geocoder the nearest town", async () => {
    const [fields] = await fieldsAfter("reverse-geocoder", { language: "de" }, {});
    expect(fields).toMatchObject({
      address: "Hartford, CT, Vereinigte Staaten",
      city: "Hartford",
      country_code: "US",
      street: null,
    });
  });

  it("gives geonames-lookup an event for each place, nearest first", async () => {
    const places = await processed("geonames-lookup", { max_results: 3 }, [anEvent()]);
    const distances = places.map(({ fields }) => fields.distance);
    expect(distances).toEqual(distances.toSorted((a, b) => a - b).slice(0, 3));
    expect(places).toHaveLength(3);
    // The distance is GeodSolve's.
    expect(places[0]).toMatchObject({
      kind: "place",
      track: "7",
      geometry: point(-72.68509, 41.76371),
      fields: { name: "Hartford", geoname_id: 4_835_797, distance: expect.closeTo(590.730507, 4) },
    });
  });

  it("is searched across the antimeridian, and no further than the radius", async () => {
    // GeodSolve: Levuka is 83.3 km away.
    const near = async (radius) =>
      (
        await processed("geonames-lookup", { radius, into: "near" }, [
          anEvent({ geometry: point(-179.9, -18) }),
        ])
      )[0].fields.near;
    expect(await near("84km")).toMatchObject([{ name: "Levuka", lon: 179.31667 }]);
    expect(await near("83km")).toEqual([]);
  });

  it.each([...noPositions, ["far out at sea", point(-40, 30)]])(
    "has nothing for a geometry that is %s",
    async (_, geometry) => {
      expect(await processed("reverse-geocoder", {}, [anEvent({ geometry })])).toMatchObject([
        { geometry, fields: { city: null } },
      ]);
      expect(await processed("geonames-lookup", {}, [anEvent({ geometry })])).toEqual([]);
    },
  );
});

describe("symbol-lookup", () => {
  // MIL-STD-2525C table A-III, and 2525D's land units.
  it.each([
    ["SFGPUCI--------", "SFGPUCI--------", "Infantry", "friend"],
    ["ssgaUCI---BE***", "SHGPUCI--------", "Infantry", "hostile"],
    ["a-n-A-M-F-B", "SNAPMFB--------", "Bomber", "neutral"],
    ["G*TPL-----****X", "GUTPL---------X", "Delay", "unknown"],
    ["10061000001211000000", "10061000001211000000", "Infantry", "hostile"],
    ["infantry", "SFGPUCI--------", "Infantry", "friend"],
    ["Infantry H~2", "SHGPUCI--------", "Infantry", "hostile"],
  ])("finds %s", async (symbol, symbol_code, symbol_name, symbol_affiliation) => {
    expect(await fieldsAfter("symbol-lookup", { field: "symbol" }, { symbol })).toMatchObject([
      { symbol_code, symbol_name, symbol_affiliation },
    ]);
  });

  it.each([undefined, "", "SFGPZZZZZZ-----", "dragon", "ships", "sofa", 7])(
    "gives nulls for %j",
    async (symbol) => {
      expect(await fieldsAfter("symbol-lookup", { field: "symbol" }, { symbol })).toMatchObject([
        { symbol_code: null, symbol_name: null },
      ]);
    },
  );
});

describe("field-enricher", () => {
  const enriched = async (csv, options, events) =>
    processed("field-enricher", { table: "t.csv", ...options }, events, {
      folder: scratch({ "t.csv": csv }),
    });
  const onRoute = (route) => anEvent({ fields: { route } });

  it("joins on text and numbers alike, takes the first of two rows, and gives null without one", async () => {
    const events = [onRoute("1"), onRoute(2), onRoute("01"), onRoute("3"), anEvent({ geometry: null })];
    const results = await enriched(
      "route,colour\n1,red\n2,blue\n1,green\n01,pink\n,grey\n",
      { key: "route" },
      events,
    );
    expect(results.map(({ fields }) => fields.colour)).toEqual(["red", "blue", "pink", null, null]);
  });

  it("joins on the track, takes the geometry, and drops the unmatched on request", async () => {
    const options = { table_key: "id", fields: "name", prefix: "gauge_", geometry: true, unmatched: "drop" };
    expect(
      await enriched("id,name,lon,lat\n7,Weir,1,2\n", options, [anEvent(), anEvent({ track: "8" })]),
    ).toEqual([anEvent({ geometry: point(1, 2), fields: { gauge_name: "Weir" } })]);
  });

  it("reads GeoEvent's files, whose second line gives the types", async () => {
    const [{ fields }] = await enriched(
      "route,seats,code\nString,Integer,String\nA,40,12\n",
      { key: "route" },
      [onRoute("A")],
    );
    expect(fields).toEqual({ route: "A", seats: 40, code: "12" });
  });

  it("refuses a table that lacks the key", async () => {
    await expect(enriched("routes,colour\n1,red\n", { key: "route" }, [])).rejects.toThrow(
      'no column "route". Did you mean "routes"?',
    );
  });

  it("follows a file that changes", async () => {
    const folder = scratch({ "t.json": '[{"route":"A","colour":"red"}]' });
    const run = await startPipeline(
      { steps: [{ "field-enricher": { table: { from: "t.json", every: "50ms" }, key: "route" } }] },
      { folder },
    );
    const colour = async () => (await run.push([onRoute("A")]), run.received.at(-1)?.fields.colour);
    await expect.poll(colour).toBe("red");
    writeFileSync(join(folder, "t.json"), '[{"route":"A","colour":"blue"}]');
    await expect.poll(colour, { timeout: 10_000 }).toBe("blue");
  });

  it("keeps another input's rows over a restart, until they are removed", async () => {
    const recipe = {
      inputs: { in: { from: "test:" }, crews: { from: "test:crews" } },
      steps: [{ "field-enricher": { table: { input: "crews" }, key: "route" } }],
    };
    const data = scratch();
    const before = await startPipeline(recipe, { data });
    await before.push([anEvent({ kind: "crew", fields: { route: "A", crew: 3 } })], "crews");
    await before.stop();
    const after = await startPipeline(recipe, { data });
    await after.push([onRoute("A")]);
    await after.push([removal("crew", "7", noon)], "crews");
    await after.push([onRoute("A")]);
    await after.stop();
    expect(after.received.map(({ fields }) => fields.crew)).toEqual([3, null]);
  });
});

it("refuses a service's address without a provider, and GeoNames without an account", async () => {
  await expect(testProcessor("reverse-geocoder", { base_url: "http://127.0.0.1:1" })).rejects.toThrow(
    'needs a "provider"',
  );
  await expect(testProcessor("geonames-lookup", { provider: "geonames" })).rejects.toThrow(
    'needs a "username"',
  );
});
