import { text } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { point } from "../../../core/index.js";
import { anEvent, featureLines } from "../../support/events.js";
import { runSteps, startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { httpServer } from "../../support/servers.js";
import { noPositions } from "../../support/steps.js";

/** A service that gives each request to `answer`. If that throws, as a failed `expect` does, it answers 418. */
async function fake(answer) {
  const requests = [];
  const { url } = await httpServer(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, "http://fake");
    const request = {
      line: `${incoming.method} ${pathname}`,
      query: Object.fromEntries(searchParams),
      headers: incoming.headers,
      body: await text(incoming),
      at: performance.now(),
    };
    requests.push(request);
    try {
      response.end(JSON.stringify(await answer(request, response)));
    } catch (error) {
      response.writeHead(418).end(String(error));
    }
  });
  return { requests, options: { base_url: `${url}/api/`, rate_limit: "1000/s" } };
}

async function lookUp(name, options, answer) {
  const service = await fake(answer);
  const run = await startPipeline({ steps: [{ [name]: { ...service.options, ...options } }] });
  await run.push([anEvent()]);
  await run.stop();
  return {
    events: run.received,
    faults: run.logs.filter(({ level }) => level === "warn").map(({ message }) => message),
  };
}

describe("reverse-geocoder", () => {
  it("asks Nominatim", async () => {
    const result = await lookUp(
      "reverse-geocoder",
      { provider: "nominatim", language: "fr" },
      ({ line, query, headers }) => {
        expect([line, headers["user-agent"]]).toEqual(["GET /api/reverse", "upriver"]);
        expect(query).toEqual({
          format: "jsonv2",
          lat: "41.76",
          lon: "-72.68",
          addressdetails: "1",
          "accept-language": "fr",
        });
        return {
          display_name: "1, Elm Street, Hartford",
          address: {
            house_number: "1",
            road: "Elm Street",
            town: "Hartford",
            postcode: "06106",
            country_code: "us",
          },
        };
      },
    );
    expect(result).toMatchObject({
      faults: [],
      events: [
        {
          fields: {
            street: "1 Elm Street",
            city: "Hartford",
            postal_code: "06106",
            country_code: "US",
            county: null,
          },
        },
      ],
    });
  });

  it("asks ArcGIS", async () => {
    const result = await lookUp(
      "reverse-geocoder",
      { provider: "arcgis", api_key: "key-123456", radius: "100m" },
      ({ line, query }) => {
        expect(line).toBe("GET /api/reverseGeocode");
        expect(query).toEqual({
          f: "json",
          location: '{"x":-72.68,"y":41.76,"spatialReference":{"wkid":4326}}',
          distance: "100",
          token: "key-123456",
        });
        return {
          address: {
            Match_addr: "1 Elm St, Hartford",
            Address: "1 Elm St",
            City: "Hartford",
            Neighborhood: "",
          },
        };
      },
    );
    expect(result).toMatchObject({
      faults: [],
      events: [{ fields: { address: "1 Elm St, Hartford", street: "1 Elm St", neighborhood: null } }],
    });
  });

  it.each([
    ["nominatim", { error: "Unable to geocode" }, []],
    ["nominatim", [], [expect.stringContaining("without an address")]],
    [
      "arcgis",
      {
        error: {
          code: 400,
          message: "Cannot perform query.",
          details: ["Unable to find address for the specified location."],
        },
      },
      [],
    ],
    [
      "arcgis",
      { error: { code: 498, message: "Invalid token key-123456" } },
      [expect.stringMatching(/498 \("Invalid token \*+"\)\. Check the token/)],
    ],
  ])("gives nulls when %s answers %j", async (provider, answer, faults) => {
    const result = await lookUp("reverse-geocoder", { provider, api_key: "key-123456" }, () => answer);
    expect(result).toMatchObject({ faults, events: [{ fields: { address: null } }] });
  });
});

describe("geonames-lookup", () => {
  const place = { lng: "-72.685", lat: "41.763", distance: "0.53" };

  it.each([
    [
      "places",
      "findNearbyPlaceNameJSON",
      "10",
      "10",
      { geonames: [{ ...place, name: "Hartford", geonameId: 5 }] },
      { name: "Hartford", geoname_id: 5 },
    ],
    [
      "pois",
      "findNearbyPOIsOSMJSON",
      "1",
      "50",
      { poi: { ...place, name: "", typeName: "bench" } },
      { name: null, type_name: "bench" },
    ],
    [
      "wikipedia",
      "findNearbyWikipediaJSON",
      "10",
      "10",
      { geonames: [{ ...place, wikipediaUrl: "wiki.example/A" }] },
      { url: "https://wiki.example/A" },
    ],
  ])("asks GeoNames for %s", async (search, path, radius, maxRows, answer, fields) => {
    const result = await lookUp(
      "geonames-lookup",
      { provider: "geonames", username: "account", search },
      ({ line, query }) => {
        expect([line, query]).toEqual([
          `GET /api/${path}`,
          { lat: "41.76", lng: "-72.68", radius, maxRows, username: "account" },
        ]);
        return answer;
      },
    );
    expect(result).toMatchObject({
      faults: [],
      events: [{ kind: "place", geometry: point(-72.685, 41.763), fields: { ...fields, distance: 530 } }],
    });
  });

  it("reports a fault that comes with status 200", async () => {
    const answer = { status: { value: 19, message: "the hourly limit has been exceeded" } };
    expect(
      await lookUp("geonames-lookup", { provider: "geonames", username: "account" }, () => answer),
    ).toEqual({
      events: [],
      faults: [expect.stringContaining("hourly limit")],
    });
  });
});

describe("service-area-creator", () => {
  const ring = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 0],
  ];
  const area = { type: "Polygon", coordinates: [ring] };
  const collection = { type: "FeatureCollection", features: [{ type: "Feature", geometry: area }] };

  it("asks Valhalla", async () => {
    const result = await lookUp(
      "service-area-creator",
      { provider: "valhalla", travel_time: "90s", mode: "walk" },
      ({ line, body }) => {
        expect(line).toBe("POST /api/isochrone");
        expect(JSON.parse(body)).toEqual({
          locations: [{ lon: -72.68, lat: 41.76 }],
          costing: "pedestrian",
          contours: [{ time: 1.5 }],
          polygons: true,
          reverse: false,
        });
        return collection;
      },
    );
    expect(result).toEqual({ faults: [], events: [anEvent({ geometry: area })] });
  });

  it("asks OpenRouteService", async () => {
    const options = {
      provider: "openrouteservice",
      api_key: "key-123456",
      distance: "2km",
      direction: "to",
      into: "area",
    };
    const result = await lookUp("service-area-creator", options, ({ line, body, headers }) => {
      expect([line, headers.authorization, headers["content-type"]]).toEqual([
        "POST /api/v2/isochrones/driving-car",
        "key-123456",
        "application/json",
      ]);
      expect(JSON.parse(body)).toEqual({
        locations: [[-72.68, 41.76]],
        range: [2000],
        range_type: "distance",
        location_type: "destination",
      });
      return collection;
    });
    expect(result).toEqual({ faults: [], events: [anEvent({ fields: { area } })] });
  });

  const mode = (type, impedanceAttributeName) => ({
    name: type,
    type,
    impedanceAttributeName,
    timeAttributeName: "Minutes",
    distanceAttributeName: "Miles",
  });

  it.each([
    [{}, { defaultBreaks: "2" }],
    [
      { mode: "walk", distance: "2mi" },
      { defaultBreaks: "2", travelMode: JSON.stringify(mode("WALK", "Miles")) },
    ],
  ])("asks ArcGIS with %j", async (options, limit) => {
    const result = await lookUp(
      "service-area-creator",
      { provider: "arcgis", token: "key-123456", ...options },
      ({ line, body }) => {
        if (line === "POST /api/retrieveTravelModes")
          return {
            supportedTravelModes: [
              mode("AUTOMOBILE", "Miles"),
              mode("WALK", "Minutes"),
              mode("WALK", "Miles"),
            ],
          };
        expect(line).toBe("POST /api/solveServiceArea");
        expect(Object.fromEntries(new URLSearchParams(body))).toEqual({
          f: "json",
          token: "key-123456",
          facilities: '{"features":[{"geometry":{"x":-72.68,"y":41.76,"spatialReference":{"wkid":4326}}}]}',
          travelDirection: "esriNATravelDirectionFromFacility",
          outputPolygons: "esriNAOutputPolygonSimplified",
          outSR: "4326",
          ...limit,
        });
        return { saPolygons: { features: [{ geometry: { rings: [ring.toReversed()] } }] } };
      },
    );
    expect(result).toEqual({ faults: [], events: [anEvent({ geometry: area })] });
  });

  it("leaves no geometry for a point that is on no road, and says why", async () => {
    const result = await lookUp("service-area-creator", { provider: "valhalla" }, (_, response) => {
      response.statusCode = 400;
      return { error_code: 171, error: "No suitable edges near location" };
    });
    expect(result).toEqual({
      events: [anEvent({ geometry: null })],
      faults: [expect.stringContaining("No suitable edges")],
    });
  });
});

describe("an online lookup", () => {
  const echo = ({ query }) => ({ display_name: query.lon, address: {} });
  const along = (...lons) => lons.map((lon) => anEvent({ geometry: point(lon, 1) }));
  const step = (service, options = {}) => ({
    "reverse-geocoder": { provider: "nominatim", ...service.options, ...options },
  });
  const addresses = (events) => events.map(({ fields }) => fields.address);
  const failing =
    (status, headers = {}) =>
    (_, response) =>
      void response.writeHead(status, headers);

  it("keeps the events' order when the answers come in another", async () => {
    let release;
    const second = new Promise((resolve) => (release = resolve));
    const service = await fake(async (request) => {
      if (request.query.lon === "1") await second;
      else setImmediate(() => release());
      return echo(request);
    });
    expect(addresses(await runSteps([step(service)], along(1, 2)))).toEqual(["1", "2"]);
  });

  it("asks once for one place, even over a restart, until the answer is old or the question changes", async () => {
    const [service, data] = [await fake(echo), scratch()];
    const asked = async (now, options) => {
      const events = await runSteps([step(service, options)], along(1, 1.000001), {
        data,
        clock: { now: () => now },
      });
      expect(addresses(events)).toEqual(["1", "1"]);
      return service.requests.length;
    };
    expect([
      await asked(0),
      await asked(1000),
      await asked(1000, { language: "fr" }),
      await asked(90_000_000),
    ]).toEqual([1, 1, 2, 3]);
  });

  it("spaces the requests of all steps to one host", async () => {
    const [service, start] = [await fake(echo), performance.now()];
    const slow = step(service, { rate_limit: "10/s" });
    await runSteps([slow, slow], along(1, 2, 3));
    expect(service.requests).toHaveLength(6);
    expect(service.requests.at(-1).at - start).toBeGreaterThanOrEqual(500);
  });

  it("does not hold up a live feed for the rate limit or for a silent service", async () => {
    const limited = await fake(echo);
    expect(addresses(await runSteps([step(limited, { rate_limit: "1/h" })], along(1, 2)))).toEqual([
      "1",
      null,
    ]);
    const silent = await fake(() => new Promise(() => {}));
    expect(addresses(await runSteps([step(silent, { timeout: "100ms" })], along(1, 2)))).toEqual([
      null,
      null,
    ]);
  });

  it("waits for every answer in a recording, and as long as the service asks", async () => {
    const service = await fake((request, response) =>
      service.requests.length === 1
        ? failing(429, { "retry-after": "0.1" })(request, response)
        : echo(request),
    );
    const folder = scratch({ "in.geojson": featureLines(along(1, 2, 3)) });
    const run = await startPipeline(
      { inputs: { in: { from: "in.geojson" } }, steps: [step(service)] },
      { folder },
    );
    await run.ended;
    expect(addresses(run.received)).toEqual(["1", "2", "3"]);
  });

  it("leaves a failing service alone for a while, and caches no failure", async () => {
    let [now, answer] = [0, failing(500)];
    const service = await fake((...call) => answer(...call));
    const run = await startPipeline({ steps: [step(service)] }, { clock: { now: () => now } });
    for (const event of along(1, 2, 3, 4, 5)) await run.push([event]);
    expect(service.requests).toHaveLength(3);
    [now, answer] = [31_000, echo];
    await run.push(along(1));
    await run.stop();
    expect(addresses(run.received)).toEqual([null, null, null, null, null, "1"]);
  });

  it.each([
    ["drop", 0],
    ["dead_letter", 1],
  ])("with on_failure: %s loses only the event that failed, and asks once", async (on_failure, letters) => {
    const service = await fake((request, response) =>
      request.query.lon === "2" ? failing(500)(request, response) : echo(request),
    );
    const run = await startPipeline({ steps: [step(service, { on_failure, cache_for: "0s" })] });
    await run.push(along(1, 2, 3));
    await run.stop();
    expect([addresses(run.received), run.deadLetters().length, service.requests.length]).toEqual([
      ["1", "3"],
      letters,
      3,
    ]);
  });

  it("asks nothing for an event with no position", async () => {
    const service = await fake(echo);
    const events = await runSteps(
      [step(service, { on_failure: "drop" })],
      noPositions.map(([, geometry]) => anEvent({ geometry })),
    );
    expect([addresses(events), service.requests]).toEqual([noPositions.map(() => null), []]);
  });
});
