import { once } from "node:events";
import { request } from "node:http";
import { get as secureGet } from "node:https";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { defineAdapter, noOptions, removal, UsageError } from "../../../core/index.js";
import { certificates } from "../../support/certificates.js";
import { anEvent, featureLines, noon, numbered, testClock } from "../../support/events.js";
import { eventStream, startListening } from "../../support/listeners.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";
import { freePort } from "../../support/servers.js";

async function receiver(options = {}, settings = {}) {
  const port = await freePort();
  const inputs = { in: { read: "geojson", from: `http-server://:${port}/in`, ...options } };
  const url = `http://127.0.0.1:${port}/in`;
  const post = (body, headers = {}, query = "") => fetch(url + query, { method: "POST", body, headers });
  return { ...(await startListening({ inputs }, settings)), url, post };
}

/** Writes each event's `text`, with the clock's minute when asked. */
const notes = defineAdapter({
  name: "notes",
  summary: "For tests.",
  write: {
    options: noOptions,
    create(_, { clock }) {
      const records = (events) => events.map(({ fields }) => `${fields.text.trim()}\n`).join("");
      return {
        records,
        document(events, query) {
          if (query.has("bad")) throw new UsageError("that query is bad.");
          return query.has("minute")
            ? String(Math.floor(clock.now() / 60_000))
            : `?${query}\n${records(events)}`;
        },
        contentType: () => "text/plain",
      };
    },
  },
});

async function publisher(options = {}) {
  const port = await freePort();
  const clock = testClock();
  const outputs = { out: { to: `http-server://:${port}/now`, ...options } };
  const run = await startListening({ outputs }, { clock, components: [notes] });
  const url = `http://127.0.0.1:${port}/now`;
  async function publish(events) {
    const total = run.stage("outputs.out").eventsOut + events.length;
    await run.push(events);
    await expect.poll(() => run.stage("outputs.out").eventsOut).toBe(total);
  }
  return {
    ...run,
    port,
    url,
    clock,
    publish,
    get: (headers = {}, query = "") => fetch(url + query, { headers }),
  };
}

const two = featureLines(numbered(2));
const note = (track: string, words) => anEvent({ track, fields: { text: words } });

describe("http-server as a source", () => {
  it("answers only once the events are safe", async () => {
    const run = await receiver();
    const [output] = run.pipeline.outputs;
    await output.stop();
    const answer = run.post(two).then(async (response) => [run.received.length, await response.json()]);
    await expect.poll(() => output.stage.eventsIn).toBe(2);
    await fetch(run.url);
    output.start();
    expect(await answer).toEqual([2, { events: 2, skipped: 0 }]);
  });

  it.each([
    ["text that is not the format", "this is no feature", /JSON/],
    ["an empty body", "", /empty/],
    ["gzip that is cut short", gzipSync(two).subarray(0, 30), /gzip/],
  ])("answers 400 with the cause for %s", async (_, body, cause) => {
    const response = await (await receiver()).post(body);
    expect([response.status, (await response.json()).error]).toEqual([400, expect.stringMatching(cause)]);
  });

  it("unpacks gzip, and answers 413 for a body that is too large packed or unpacked", async () => {
    const { post, received } = await receiver({ max_size: "10kB" });
    const gzip = { "content-encoding": "gzip" };
    expect((await post(" ".repeat(3e6))).status).toBe(413);
    expect((await post(gzipSync(" ".repeat(3e6)), gzip)).status).toBe(413);
    expect((await post(gzipSync(two), gzip)).status).toBe(200);
    expect(received).toHaveLength(2);
  });

  it("answers 503 with Retry-After while the queue is full", async () => {
    const run = await receiver({}, { data: scratch(), quota: 1 });
    await run.pipeline.outputs[0].stop();
    expect((await run.post(two)).status).toBe(200);
    const { status, headers } = await run.post(two);
    expect([status, headers.get("retry-after")]).toEqual([503, "5"]);
  });

  it("takes a bearer token, a token in the query or Basic credentials, and nothing else", async () => {
    const { post, received, log } = await receiver({
      token: "s3cret-token",
      username: "ops",
      password: "på:ss",
    });
    const basic = (login) => ({ authorization: `Basic ${Buffer.from(login).toString("base64")}` });
    const answers = [
      await post(two),
      await post(two, { authorization: "Bearer s3cret" }),
      await post(two, basic("ops:wrong")),
      await post(two, { authorization: "bearer s3cret-token" }),
      await post(two, {}, "?token=s3cret-token"),
      await post(two, basic("ops:på:ss")),
    ];
    expect(answers.map(({ status }) => status)).toEqual([401, 401, 401, 200, 200, 200]);
    expect(answers[0].headers.get("www-authenticate")).toMatch(/^Basic /);
    expect(received).toHaveLength(6);
    expect(log()).not.toContain("s3cret");
  });

  it("takes a browser's POST only from the sites in cors", async () => {
    const { post } = await receiver({ cors: "https://map.example" });
    expect((await post(two, { origin: "https://other.example" })).status).toBe(403);
    const { status, headers } = await post(two, { origin: "https://map.example" });
    expect([status, headers.get("access-control-allow-origin")]).toEqual([200, "https://map.example"]);
  });

  it("takes a POST that offers an upgrade to HTTP/2, as Java's client sends", async () => {
    const { url, received } = await receiver();
    const headers = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "AAEAAEAA" };
    const [response] = await once(request(url, { method: "POST", headers }).end(two), "response");
    expect([response.statusCode, JSON.parse(await text(response)).events]).toEqual([200, 2]);
    expect(received).toHaveLength(2);
  });
});

describe("http-server as a target", () => {
  it("serves the newest event of each track that has not been removed, packed and open to any site", async () => {
    const { publish, get } = await publisher();
    await publish([...numbered(10), removal("vehicle", "bus-0", null)]);
    const response = await get();
    expect((await response.json()).features.map(({ properties }) => properties.n)).toEqual([6, 7, 8, 9]);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": "application/geo+json",
      "content-encoding": "gzip",
      "access-control-allow-origin": "*",
      "last-modified": "Mon, 05 Jan 2026 12:00:00 GMT",
    });
    expect((await get({ "accept-encoding": "gzip;q=0" })).headers.has("content-encoding")).toBe(false);
  });

  it("answers 304 until the document changes, even within one second", async () => {
    const { publish, get, clock } = await publisher();
    await publish(numbered(1));
    const { headers } = await get();
    const conditions = [
      { "if-none-match": headers.get("etag") },
      { "if-modified-since": headers.get("last-modified") },
    ];
    const statuses = () => Promise.all(conditions.map(async (condition) => (await get(condition)).status));
    expect(await statuses()).toEqual([304, 304]);
    await publish(numbered(1, 1));
    expect(await statuses()).toEqual([200, 200]);
    clock.time += 5000;
    const since = (await get()).headers.get("last-modified");
    clock.time += 5000;
    expect((await get({ "if-modified-since": since })).status).toBe(304);
  });

  it("serves a document that changes with the clock alone", async () => {
    const { get, clock } = await publisher({ write: "notes" });
    const before = await get({}, "?minute");
    clock.time += 60_000;
    const after = await get({ "if-none-match": before.headers.get("etag") }, "?minute");
    expect(Number(await after.text())).toBe(Number(await before.text()) + 1);
  });

  it("hands the query to the adapter without the token, and answers 400 when that refuses it", async () => {
    const { get } = await publisher({ write: "notes", token: "s3cret" });
    expect(await (await get({}, "?a=1&token=s3cret")).text()).toBe("?a=1\n");
    const response = await get({}, "?bad&token=s3cret");
    expect([response.status, await response.json()]).toEqual([400, { error: "that query is bad." }]);
  });

  it("leaves out an event that the format cannot hold", async () => {
    const { publish, get } = await publisher({ write: "notes" });
    await publish([note("a", "first"), note("b", null), note("c", "third")]);
    expect(await (await get()).text()).toBe("?\nfirst\nthird\n");
  });

  it("streams the picture and then each event, whose text cannot forge a message", async () => {
    const { publish, url } = await publisher({ write: "notes" });
    await publish([note("a", "old"), note("a", "current")]);
    const { messages } = await eventStream(url);
    await publish([note("b", "one\r\n\nevent: forged")]);
    await expect.poll(() => messages).toEqual(["current", "one\n\nevent: forged"]);
  });

  it("streams only what is in the query's box, and removes a track that leaves it", async () => {
    const { publish, url, get } = await publisher({ write: "cache" });
    const at = (track, lon) => anEvent({ track, geometry: { type: "Point", coordinates: [lon, 5] } });
    await publish([at("in", 5), at("out", 50)]);
    const [boxed, whole] = [await eventStream(`${url}?bbox=0,0,10,10`), await eventStream(url)];
    await publish([at("far", 60), removal("vehicle", "far", noon)]);
    await publish([at("in", 20), at("in", 21), at("out", 6), removal("vehicle", "out", noon)]);
    const story = ({ messages }) =>
      messages
        .map((text) => JSON.parse(text).properties)
        .map(({ track, removed }) => (removed ? `-${track}` : track));
    await expect.poll(() => story(boxed)).toEqual(["in", "-in", "out", "-out"]);
    await expect.poll(() => story(whole)).toEqual(["in", "out", "far", "-far", "in", "in", "out", "-out"]);
    expect((await get({ accept: "text/event-stream" }, "?bbox=1")).status).toBe(400);
  });

  it("answers a preflight with no credentials, and 503 beyond max_connections", async () => {
    const { url, get } = await publisher({ token: "s3cret", max_connections: 1 });
    const asked = {
      "access-control-request-method": "GET",
      "access-control-request-headers": "authorization",
    };
    const { status, headers } = await fetch(url, { method: "OPTIONS", headers: asked });
    expect([status, headers.get("access-control-allow-headers")]).toEqual([204, "authorization"]);
    await eventStream(`${url}?token=s3cret`);
    expect((await get({}, "?token=s3cret")).status).toBe(503);
  });

  it("serves TLS", async () => {
    const { ca, server } = await certificates();
    const { port } = await publisher({ tls: server });
    const [response] = await once(secureGet(`https://127.0.0.1:${port}/now`, { ca }), "response");
    expect(JSON.parse(await text(response)).features).toEqual([]);
  });
});

describe("a shared port", () => {
  it("serves each listener by its path and method, and stays open while any is left", async () => {
    const port = await freePort();
    const [address, url] = [`http-server://:${port}`, `http://127.0.0.1:${port}`];
    const run = await startListening({
      inputs: { in: { read: "geojson", from: `${address}/buses` } },
      outputs: { all: { to: `${address}/buses` }, one: { to: `${address}/one`, where: "n == 1" } },
    });
    await fetch(`${url}/buses/`, { method: "POST", body: two });
    const count = async (path) => (await (await fetch(url + path)).json()).features.length;
    expect([await count("/buses"), await count("/one")]).toEqual([2, 1]);
    expect((await fetch(`${url}/other`)).status).toBe(404);
    expect((await fetch(`${url}/one`, { method: "POST" })).headers.get("allow")).toBe("GET, HEAD");
    await run.pipeline.inputs[0].stop();
    expect(await count("/buses")).toBe(2);
    await run.stop();
    await expect(fetch(url)).rejects.toThrow("fetch failed");
  });

  it("refuses two listeners on one path, or with different TLS", async () => {
    const to = `http-server://:${await freePort()}`;
    await expect(startPipeline({ outputs: { a: { to }, b: { to: `${to}/` } } })).rejects.toThrow(
      "also used by",
    );
    const { server: tls } = await certificates();
    const run = await startPipeline({ outputs: { a: { to }, b: { to: `${to}/b`, tls } } });
    await expect(run.ended).rejects.toThrow("the same tls settings");
  });
});
