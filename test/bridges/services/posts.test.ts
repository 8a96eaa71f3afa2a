import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { decode } from "../../support/adapters.js";
import { anEvent, noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { basicAuth, fakeService } from "../../support/service.js";

const line = (value) => `${JSON.stringify(value)}\r\n`;
const spot = { type: "Point", coordinates: [-72.68, 41.76] };
const post = (id, geo) => ({
  data: { id, text: "Flood", author_id: "9", created_at: "2026-01-05T12:00:00.000Z", geo },
  includes: {
    users: [{ id: "9", username: "river" }],
    places: [{ id: "p", full_name: "Hartford", geo: { bbox: [1, 2, 3, 4] } }],
  },
  matching_rules: [{ id: "5", tag: "floods" }],
});

/** X's stream and its rules. `connect` answers each connection. */
async function fakeX(connect, rules = []) {
  let connections = 0;
  const fake = await fakeService(({ path, query, method, headers, body }, response) => {
    if (headers.authorization !== "Bearer app-token")
      return [401, { title: "Unauthorized", detail: "Unauthorized" }];
    if (path === "/2/tweets/search/stream")
      return query.get("expansions") === "author_id,geo.place_id"
        ? connect(response, ++connections)
        : [400, {}];
    if (path !== "/2/tweets/search/stream/rules") return undefined;
    if (method === "GET") return { ...(rules.length > 0 && { data: rules }), meta: {} };
    const { add = [], delete: { ids = [] } = {} } = JSON.parse(body);
    if (add.some(({ value }) => value === "has:geo"))
      return {
        meta: {},
        errors: [{ value: "has:geo", title: "UnprocessableEntity", details: ["cannot stand alone"] }],
      };
    rules.splice(
      0,
      Infinity,
      ...rules.filter(({ id }) => !ids.includes(id)),
      ...add.map((rule) => ({ id: rule.value, ...rule })),
    );
    return [201, { meta: {} }];
  });
  const start = (options = {}) =>
    startPipeline({
      inputs: { in: { read: "twitter", base_url: fake.url, token: "app-token", ...options } },
    });
  return { ...fake, start };
}

describe("reading twitter", () => {
  it("sets its rules, reconnects when told to, and sends a repeated post once", async () => {
    const rules = [{ id: "1", value: "cats" }];
    const x = await fakeX((response, count) => {
      response.write(`\r\n${line(post("1", { coordinates: spot }))}`);
      response.write(
        line(count === 1 ? { errors: [{ title: "operational-disconnect" }] } : post("2", { place_id: "p" })),
      );
      return response;
    }, rules);
    const run = await x.start({ rules: [{ value: "has:geo flood", tag: "floods" }], replace_rules: true });
    await expect.poll(() => run.received.length).toBe(2);
    expect(rules).toMatchObject([{ value: "has:geo flood", tag: "floods" }]);
    expect(run.received).toMatchObject([
      {
        kind: "post",
        track: "1",
        time: noon,
        geometry: spot,
        fields: { username: "river", located_by: "point", rules: ["floods"] },
      },
      {
        track: "2",
        geometry: {
          coordinates: [
            [
              [1, 2],
              [3, 2],
              [3, 4],
              [1, 4],
              [1, 2],
            ],
          ],
        },
        fields: { place: "Hartford", located_by: "place" },
      },
    ]);
    expect(run.log()).toContain("operational-disconnect");
  });

  it("leaves the app's other rules alone, and stops on a rule that X refuses", async () => {
    const rules = [{ id: "1", value: "cats" }];
    const x = await fakeX(() => undefined, rules);
    await expect(x.start({ rules: "has:geo" }).then((run) => run.ended)).rejects.toThrow(
      "cannot stand alone",
    );
    expect(rules).toHaveLength(1);
  });

  it.each([
    [[503, { title: "Service Unavailable" }], /Next try in [56]s/],
    [
      [429, { title: "ConnectionException", detail: "At the connection limit" }],
      /connection limit.*Next try in 6\ds/,
    ],
    [
      [429, {}, { "x-rate-limit-reset": String(Math.round(Date.now() / 1000) + 1800) }],
      /Next try in (2\d|30)m/,
    ],
  ])("waits as X asks after %j", async (refusal, expected) => {
    const run = await (await fakeX(() => refusal)).start();
    await expect.poll(run.log).toMatch(expected);
  });

  it("skips a line of another shape", async () => {
    expect(await decode("twitter", line({ hello: "world" }))).toMatchObject({
      events: [],
      skipped: [{ cause: "bad_record" }],
    });
  });
});

describe("writing twitter", () => {
  it("signs and spaces its posts, shortens a long one, and sets a repeated one aside", async () => {
    const posted = [];
    const { url, calls } = await fakeService(({ path, headers, body }) => {
      if (path !== "/2/tweets" || headers["content-type"] !== "application/json") return undefined;
      if (!/^OAuth .*oauth_token="user-token".*oauth_signature="/.test(headers.authorization))
        return [401, {}];
      const { text } = JSON.parse(body);
      if (posted.includes(text))
        return [403, { detail: "You are not allowed to create a Tweet with duplicate content." }];
      return [201, { data: { id: String(posted.push(text)), text } }];
    });
    const oauth1 = {
      consumer_key: "app-key",
      consumer_secret: "app-secret",
      access_token: "user-token",
      access_token_secret: "user-secret",
    };
    const run = await startPipeline({
      outputs: {
        out: { write: "twitter", base_url: url, oauth1, template: "${note}", rate_limit: "1/200ms" },
      },
    });
    await run.push(['"Late"', '"Late"', "東".repeat(200)].map((note) => anEvent({ fields: { note } })));
    await expect.poll(() => posted).toEqual(['"Late"', `${"東".repeat(139)}…`]);
    expect(calls).toHaveLength(3);
    expect(calls[2].at - calls[0].at).toBeGreaterThan(200);
    expect(JSON.stringify(run.deadLetters())).toContain("duplicate content");
  });
});

describe("gnip", () => {
  it("reads a packed stream in both formats, with the latitude first in `geo`", async () => {
    const native = {
      id_str: "1",
      text: "Flood",
      created_at: "Mon Jan 05 12:00:00 +0000 2026",
      coordinates: spot,
      user: { screen_name: "river" },
    };
    const activity = {
      id: "tag:search.twitter.com,2005:2",
      body: "Flood",
      postedTime: "2026-01-05T12:00:00.000Z",
      geo: { type: "Point", coordinates: [41.76, -72.68] },
      actor: { preferredUsername: "river" },
    };
    const { url } = await fakeService(({ path, query, headers }, response) => {
      if (headers.authorization !== basicAuth("ops", "secret"))
        return [401, { error: { message: "Unauthorized" } }];
      if (
        path !== "/stream/powertrack/accounts/acme/publishers/twitter/prod.json" ||
        query.get("backfillMinutes") !== "5"
      )
        return undefined;
      const lines = [
        native,
        { warn: { message: "Slow reader" } },
        activity,
        { error: { message: "Forced disconnect" } },
      ].map(line);
      response.writeHead(200, { "content-encoding": "gzip" }).write(gzipSync(lines.join("\r\n")));
      return response;
    });
    const input = {
      read: "gnip",
      base_url: url,
      account: "acme",
      username: "ops",
      password: "secret",
      backfill_minutes: 5,
    };
    const run = await startPipeline({ inputs: { input } });
    await expect.poll(run.log).toMatch(/Slow reader[^]*Forced disconnect/);
    const expected = (track) => ({
      track,
      time: noon,
      geometry: spot,
      fields: { text: "Flood", username: "river" },
    });
    await expect.poll(() => run.received).toMatchObject([expected("1"), expected("2")]);
  });
});
