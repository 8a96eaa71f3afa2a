import { describe, expect, it } from "vitest";
import { planRecipe } from "../../../core/index.js";
import { decode, openReader } from "../../support/adapters.js";
import { noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { registry } from "../../support/registry.js";
import { scratch } from "../../support/scratch.js";
import { basicAuth, fakeService, pollOnce } from "../../support/service.js";

const at = (...coordinates) => ({ type: "Point", coordinates });
const iso = "2026-01-05T12:00:00.000Z";
const clock = { now: () => noon };

/** Each polled bridge, with the options that aim it at a fake and that service's own error body. */
const polled = {
  nws: [(url) => ({ base_url: url }), { title: "Unexpected Problem", status: 500, detail: "Out of order" }],
  usgs: [(url) => ({ base_url: url }), { error: "Out of order" }],
  wzdx: [(url) => ({ from: url }), { error: "Out of order" }],
  envirocar: [
    (url) => ({ base_url: url }),
    { statusCode: 500, reasonPhrase: "Oops", message: "Out of order" },
  ],
  instagram: [
    (url) => ({ base_url: url, token: "secret", user_id: "1" }),
    { error: { message: "Out of order", code: 2 } },
  ],
  networkfleet: [(url) => ({ from: url }), { error: "Out of order" }],
  zonar: [
    (url) => ({ base_url: url, username: "ops", password: "secret" }),
    "<error><message>Out of order</message></error>",
  ],
  "pi-web-api": [(url) => ({ base_url: url, web_ids: "W" }), { Errors: ["Out of order"] }],
};

/** Each service's reply with these records in it. */
const listOf = {
  nws: (features) => ({ type: "FeatureCollection", features }),
  usgs: (features) => ({ metadata: { count: features.length }, features }),
  wzdx: (features) => ({ feed_info: {}, features }),
  envirocar: (features) => ({ type: "FeatureCollection", features }),
  instagram: (data) => ({ data }),
  networkfleet: (gpsMessage) => ({ count: gpsMessage.length, gpsMessage }),
  zonar: (items) => `<currentlocations>${"<hello>world</hello>".repeat(items.length)}</currentlocations>`,
  "pi-web-api": (Items) => ({ Links: {}, Items }),
};

describe.each(Object.entries(polled))("%s", (read, [aim, error]) => {
  it("takes a list with nothing in it for no news", async () => {
    const { url } = await fakeService(() => listOf[read]([]));
    expect(await pollOnce({ read, ...aim(url) })).toMatchObject({ events: [], failed: false });
  });

  it("fails each poll whose list holds something else", async () => {
    const { url } = await fakeService(() => listOf[read]([{ hello: "world" }]));
    const run = await startPipeline({ inputs: { in: { read, ...aim(url) } } });
    await expect.poll(run.log).toMatch(/ is not an? .*Next try in/);
    expect(run.received).toEqual([]);
  });

  it.each([200, 401, 500])(
    "gives the service's own words for an error that comes with the status %i",
    async (status) => {
      const { url } = await fakeService(() => [status, error]);
      expect(await pollOnce({ read, ...aim(url) })).toMatchObject({
        events: [],
        failed: true,
        log: expect.stringContaining('Out of order"'),
      });
    },
  );

  it.each(['{"hello":"world"}', "[]", "", "<html><title>Sign in</title></html>"])(
    "fails on the reply %j",
    async (body) => {
      const { url } = await fakeService(() => body);
      expect(await pollOnce({ read, ...aim(url) })).toMatchObject({ events: [], failed: true });
    },
  );

  it("waits as long as a 429 asks", async () => {
    const { url } = await fakeService(() => [429, error, { "retry-after": "1200" }]);
    const run = await startPipeline({ inputs: { in: { read, ...aim(url), every: "1s" } } });
    await expect.poll(run.log).toMatch(/429.*Next try in 20m/);
  });
});

it.each([
  [{ read: "usgs" }, "https://earthquake.usgs.gov/earthquakes/feed/v1.0/summary/all_day.geojson"],
  [{ read: "nws", area: "KS" }, "https://api.weather.gov/alerts/active?area=KS&status=actual"],
])("%j needs no other option", async (input, address) => {
  const { inputs } = await planRecipe({ inputs: { input } }, registry);
  expect(inputs[0].feeds).toMatchObject([{ address: { text: address }, timing: { interval: 60_000 } }]);
});

describe("nws", () => {
  const alert = (id, more = {}) => ({
    geometry: null,
    properties: {
      id,
      sender: "nws",
      sent: iso,
      expires: "2026-01-05T18:00:00Z",
      messageType: "Alert",
      event: "Flood Watch",
      ...more,
    },
  });

  it("asks for an area with a User-Agent, and keeps an update on its alert's track", async () => {
    let features = [alert("a")];
    const { url } = await fakeService(({ path, query, headers }) => {
      if (!headers["user-agent"] || headers.accept !== "application/geo+json") return [403, ""];
      return path === "/alerts/active" && query.toString() === "area=KS&severity=Severe&status=actual"
        ? { features }
        : undefined;
    });
    const data = scratch();
    const poll = async () =>
      (await pollOnce({ read: "nws", base_url: url, area: "ks", severity: "severe" }, { data, clock }))
        .events;
    expect(await poll()).toMatchObject([
      { kind: "alert", track: "a", time: noon, fields: { event: "Flood Watch" } },
    ]);
    expect(await poll()).toEqual([]);
    features = [
      alert("b", { messageType: "Update", references: [{ sender: "nws", identifier: "a", sent: iso }] }),
    ];
    expect(await poll()).toMatchObject([{ track: "a", fields: { identifier: "b" } }]);
  });

  it("follows pages to the empty one", async () => {
    const { url } = await fakeService(({ query, headers }) => {
      const page = Number(query.get("cursor"));
      return {
        features: [alert("a"), alert("b")].slice(page, page + 1),
        pagination: { next: `http://${headers.host}/alerts?cursor=${page + 1}` },
      };
    });
    const { events } = await pollOnce({ read: "nws", from: `${url}/alerts` }, { clock });
    expect(events.map(({ track }) => track)).toEqual(["a", "b"]);
  });

  it("removes an alert that is no longer listed", async () => {
    const { read, advance } = await openReader("nws");
    const poll = (features) =>
      read(JSON.stringify({ features }), { live: true, location: "http://127.0.0.1/alerts" });
    await poll([alert("a"), alert("b")]);
    await poll([alert("b")]);
    expect((await advance(60_000)).events).toEqual([]);
    expect((await advance(61_000)).events).toMatchObject([{ track: "a", removed: true }]);
  });
});

describe("usgs", () => {
  const quake = (id, properties) => ({
    type: "Feature",
    id,
    geometry: at(-120, 35, 4.3),
    properties: { time: noon, ids: `,${id},`, ...properties },
  });

  it("gives depth in metres and not as a height, and follows a quake that is revised and renamed", async () => {
    let features = [
      quake("nc1", { mag: 4.1, updated: noon }),
      quake("nc2", { mag: 5 }),
      quake("nc3", { mag: null }),
    ];
    const { url } = await fakeService(({ path }) =>
      path === "/earthquakes/feed/v1.0/summary/all_day.geojson" ? { features } : undefined,
    );
    const data = scratch();
    const poll = async () =>
      (await pollOnce({ read: "usgs", base_url: url, min_magnitude: 4 }, { data })).events;
    expect(await poll()).toEqual([
      {
        kind: "earthquake",
        track: "nc1",
        time: noon,
        geometry: at(-120, 35),
        fields: { magnitude: 4.1, updated: iso, depth: 4300 },
      },
      expect.objectContaining({ track: "nc2" }),
    ]);
    features = [quake("us9", { mag: 3.8, ids: ",nc1,us9," }), ...features.slice(1)];
    expect(await poll()).toMatchObject([{ track: "nc1", fields: { magnitude: 3.8 } }]);
    features = [];
    expect(await poll()).toEqual([]);
  });

  it("refuses GeoJSON of something else", async () => {
    await expect(decode("usgs", '{"features":[{"id":"a","properties":{}}]}')).rejects.toThrow(
      "is not a USGS earthquake feed",
    );
  });
});

describe("wzdx", () => {
  it("reads versions 3 and 4, and removes a zone that has left the feed", async () => {
    const geometry = {
      type: "LineString",
      coordinates: [
        [1, 2],
        [3, 4],
      ],
    };
    const details = { event_type: "work-zone", road_names: ["I-80"], update_date: iso };
    let features = [
      {
        id: "new",
        geometry,
        properties: {
          core_details: details,
          reduced_speed_limit_kph: 72,
          end_date: "2026-01-05T07:00:00-05:00",
        },
      },
      { geometry, properties: { road_event_id: "old", ...details } },
    ];
    const { url } = await fakeService(() => ({ feed_info: {}, features }));
    const data = scratch();
    const fields = { event_type: "work-zone", road_names: ["I-80"] };
    expect((await pollOnce({ read: "wzdx", from: url }, { data })).events).toEqual([
      {
        kind: "road_event",
        track: "new",
        time: noon,
        geometry,
        fields: { ...fields, end_date: iso, speed_limit: 20 },
      },
      { kind: "road_event", track: "old", time: noon, geometry, fields },
    ]);
    features = features.slice(0, 1);
    expect((await pollOnce({ read: "wzdx", from: url }, { data })).events).toMatchObject([
      { track: "old", removed: true },
    ]);
  });
});

describe("envirocar", () => {
  it("follows the Link header, and converts each reading by its own unit", async () => {
    const phenomenons = {
      Speed: { value: 36, unit: "km/h" },
      CO2: { value: 10, unit: "g/s" },
      Rpm: { value: 900, unit: "u/min" },
    };
    const page = (id) => ({
      features: [{ geometry: at(7.6, 51.9), properties: { id, time: iso, track: "t", phenomenons } }],
    });
    const { url } = await fakeService(({ path, query }) => {
      if (
        path !== "/measurements" ||
        query.get("bbox") !== "7,51,8,52" ||
        query.get("after") !== "2026-01-04T12:00:00Z"
      )
        return [400, {}];
      const link = `<?${query.toString()}&page=1>;rel=first, <?${query.toString()}&page=2>;rel=next;type=application/json`;
      return query.has("page") ? page("b") : [200, page("a"), { link }];
    });
    const { events } = await pollOnce({ read: "envirocar", base_url: url, bbox: "7,51,8,52" }, { clock });
    expect(events).toMatchObject([
      {
        track: "t",
        time: noon,
        fields: {
          id: "a",
          speed: 10,
          co2: 0.01,
          rpm: 900,
          units: { speed: "m/s", co2: "kg/s", rpm: "u/min" },
        },
      },
      { fields: { id: "b" } },
    ]);
  });
});

it("sends enviroCar a user's headers, without which it is refused", async () => {
  const { url } = await fakeService(({ headers }) =>
    headers["x-user"] === "driver" && headers["x-token"] === "secret"
      ? { features: [] }
      : [401, { statusCode: 401, reasonPhrase: "Unauthorized", message: "invalid username or password" }],
  );
  const poll = (token) =>
    pollOnce({ read: "envirocar", base_url: url, headers: { "X-User": "driver", "X-Token": token } });
  expect((await poll("secret")).failed).toBe(false);
  expect((await poll("stale")).log).toContain("invalid username or password");
});

describe("instagram", () => {
  it("looks a hashtag up once, and pages while there is a next link", async () => {
    const { url, calls } = await fakeService(({ path, query, headers }) => {
      if (headers.authorization !== "Bearer secret" || query.get("user_id") !== "1")
        return [400, { error: { code: 190 } }];
      if (path === "/v25.0/ig_hashtag_search")
        return query.get("q") === "flood" ? { data: [{ id: "77" }] } : undefined;
      if (path !== "/v25.0/77/recent_media" || query.get("fields").includes("username")) return undefined;
      const next = `http://${headers.host}${path}?${query.toString()}&after=x`;
      return query.has("after")
        ? { data: [{ id: "b" }] }
        : { data: [{ id: "a", caption: "Wet", timestamp: "2026-01-05T12:00:00+0000" }], paging: { next } };
    });
    const [input, data] = [
      { read: "instagram", base_url: `${url}/v25.0`, token: "secret", user_id: "1", hashtag: "#flood" },
      scratch(),
    ];
    expect((await pollOnce(input, { data })).events).toEqual([
      { kind: "post", track: "a", time: noon, geometry: null, fields: { id: "a", caption: "Wet" } },
      expect.objectContaining({ track: "b" }),
    ]);
    expect(await pollOnce(input, { data })).toMatchObject({ events: [], failed: false });
    expect(calls.filter(({ path }) => path.endsWith("search"))).toHaveLength(1);
  });

  it("reads the account's own recent posts, of which there may be none", async () => {
    const { url } = await fakeService(({ path, query }) =>
      path === "/1/media" && Number(query.get("since")) === noon / 1000 - 86_400 ? { data: [] } : undefined,
    );
    expect(
      await pollOnce({ read: "instagram", base_url: url, token: "secret", user_id: "1" }, { clock }),
    ).toMatchObject({ events: [], failed: false });
  });

  it("gives the Graph API's words for a token that has expired", async () => {
    const error = { message: "Session has expired", type: "OAuthException", code: 190 };
    const { url } = await fakeService(() => [400, { error }]);
    const { log } = await pollOnce({ read: "instagram", base_url: url, token: "secret", user_id: "1" });
    expect(log).toContain("190 Session has expired");
  });

  it("names the credential that is missing", async () => {
    await expect(
      pollOnce({ read: "instagram", base_url: "http://127.0.0.1:9", user_id: "1" }),
    ).rejects.toThrow('"token" is missing');
  });
});

describe("networkfleet", () => {
  const type = "application/vnd.networkfleet.api-v1+json";
  const credentials = { username: "ops", password: "secret", client_id: "app", client_secret: "app-secret" };

  /** It gives pages of two, refuses its first token, and counts `index` from `first`. */
  async function fakeFleet(size, first = 0) {
    const fleet = Array.from({ length: size }, (_, n) => ({
      vehicleId: n + 1,
      messageTime: iso,
      latitude: 2,
      longitude: 1,
      heading: 90,
      keyOn: true,
    }));
    let issued = 0;
    const { url } = await fakeService(({ path, query, headers, body }) => {
      if (path === "/token") {
        const isRight =
          headers.authorization === basicAuth("app", "app-secret") &&
          body === "grant_type=password&username=ops&password=secret";
        return isRight
          ? { access_token: `token-${++issued}`, token_type: "bearer" }
          : [401, { error: "invalid_grant" }];
      }
      if (headers.authorization !== "Bearer token-2") return [401, {}];
      if (path !== "/locations" || headers.accept !== type || headers["content-type"] !== type)
        return [406, {}];
      const start = Number(query.get("index") ?? first) - first;
      if (start < 0) return [400, {}];
      const gpsMessage = fleet.slice(start, start + 2);
      return gpsMessage.length > 0 ? { count: gpsMessage.length, gpsMessage } : { count: 0 };
    });
    return { read: "networkfleet", base_url: url, token_url: `${url}/token`, ...credentials };
  }

  it("gets a token by password, and renews a refused one", async () => {
    expect((await pollOnce(await fakeFleet(1))).events).toMatchObject([
      { track: "1", time: noon, geometry: at(1, 2), fields: { bearing: 90, key_on: true } },
    ]);
  });

  it("says that a wrong password got no token", async () => {
    const { log } = await pollOnce({ ...(await fakeFleet(1)), password: "wrong-one" });
    expect(log).toMatch(/got no token.*401.*invalid_grant/);
  });

  it.each([0, 1])("gives each vehicle once when the index counts from %i", async (first) => {
    for (const size of [0, 1, 2, 3, 4, 7]) {
      const { events, failed } = await pollOnce(await fakeFleet(size, first));
      expect([failed, events.map(({ track }) => track).join("")]).toEqual([false, "1234567".slice(0, size)]);
    }
  });

  it("sends a lone vehicle that stands still on each poll, with `resend`", async () => {
    const run = await startPipeline({
      inputs: { in: { ...(await fakeFleet(1, 1)), every: "20ms", resend: true } },
    });
    await expect.poll(() => run.received.length).toBeGreaterThan(2);
  });
});

describe("zonar", () => {
  const asset = (id, unit) =>
    `<asset id="${id}" fleet="Bus 4"><long>-122.3</long><lat>47.6</lat><heading>90</heading><time>${noon / 1000}</time><speed unit="${unit}">36</speed><power>on</power></asset>`;
  const fake = (assets) =>
    fakeService(({ path, query }) => {
      const call =
        "customer=abc1234&username=ops&password=p%26ssword&action=showposition&operation=current&format=xml&version=2&logvers=3.2";
      if (path === "/interface.php" && query.toString() === call)
        return `<currentlocations>${assets}</currentlocations>`;
      return `<error><message>Bad login ${query.get("password")}</message></error>`;
    });
  const input = { read: "zonar", customer: "abc1234", username: "ops", password: "p&ssword" };

  it("converts speed by the reply's unit, and leaves out one that it does not know", async () => {
    const { url } = await fake(asset(1, "Km/Hour") + asset(2, "Mile/Hour") + asset(3, "Furlongs"));
    const { events, log } = await pollOnce({ ...input, base_url: url });
    expect(events[0]).toEqual({
      kind: "vehicle",
      track: "1",
      time: noon,
      geometry: at(-122.3, 47.6),
      fields: { asset_id: "1", label: "Bus 4", bearing: 90, power: true, speed: 10 },
    });
    expect([events[1].fields.speed, events[2].fields.speed]).toEqual([expect.closeTo(16.09344, 6), null]);
    expect(log).toContain("Furlongs");
  });

  it("takes an empty list for no vehicles, and keeps a wrong password out of the log", async () => {
    const { url } = await fake("");
    expect(await pollOnce({ ...input, base_url: url })).toMatchObject({ events: [], failed: false });
    const { log } = await pollOnce({ ...input, base_url: url, password: "wrong-one" });
    expect(log).toContain("Bad login ***");
    expect(log).not.toContain("wrong-one");
  });
});
