import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, it } from "vitest";
import { runCli } from "../../support/cli.js";
import { farSide, runWithConsole, withConsole } from "../../support/console.js";
import { anEvent, featureLines, jsonLines, numbered } from "../../support/events.js";

const recipeFor = (site, input = {}, more = {}) => ({
  inputs: { buses: { read: "geojson", from: `${site.url}/?key=hunter2000`, every: "50ms", ...input } },
  outputs: { gis: { to: site.url } },
  ...more,
});

describe("the console's API", () => {
  it("shows where the flow stops and why, counts only what arrived, and gives away no secret", async () => {
    const site = Object.assign(await farSide(featureLines(numbered(3))), { status: 500 });
    const bridge = await runWithConsole(recipeFor(site, {}, { steps: [{ filter: { where: "n > 0" } }] }));
    await expect
      .poll(() => bridge.stage("outputs.gis"))
      .toMatchObject({
        health: "error",
        message: expect.stringContaining('answered 500 Internal Server Error ("not today")'),
        after: ["steps.filter"],
        events_in: 2,
        events_out: 0,
        backlog: 2,
      });
    expect([(await bridge.call("/healthz")).status, (await bridge.call("/readyz")).status]).toEqual([
      200, 503,
    ]);
    const fromTerminal = await runCli(["status"], { cwd: bridge.cwd });
    expect([fromTerminal.status, fromTerminal.stdout]).toEqual([
      1,
      expect.stringMatching(/outputs.gis +error +2 +0 +0 +2[^]*not today/),
    ]);

    site.status = 200;
    await expect.poll(async () => (await bridge.call("/readyz")).status).toBe(200);
    const { body: metrics } = await bridge.call("/metrics");
    expect(metrics).toContain('upriver_events_out_total{stage="outputs.gis"} 2\n');
    expect(metrics).toContain('upriver_latency_seconds_bucket{stage="outputs.gis",le="+Inf"} 1\n');
    expect(metrics + (await bridge.call("/api/status")).body + bridge.stderr).not.toContain("hunter2000");
  });

  it("says why an output that is connected delivers nothing, and lists the last dead letters", async () => {
    const site = Object.assign(await farSide(featureLines(numbered(3))), { status: 422 });
    const bridge = await runWithConsole(recipeFor(site));
    await expect
      .poll(() => bridge.stage("outputs.gis"))
      .toMatchObject({ skipped: { refused: 3 }, last_skip: { message: expect.stringContaining("422") } });
    expect((await runCli(["status"], { cwd: bridge.cwd })).stdout).toMatch(
      /outputs.gis: .* ago, .*not today/,
    );
    const ids = async (query) => (await bridge.get(`/api/dead-letters${query}`)).map(({ id }) => id);
    expect([await ids("?last=2"), await ids("?last=9"), await ids("")]).toEqual([
      [2, 3],
      [1, 2, 3],
      [1, 2, 3],
    ]);
  });

  it("stops, starts and polls an input", async () => {
    const site = await farSide();
    const bridge = await runWithConsole(recipeFor(site, { every: "1h" }));
    const act = async (action) =>
      (await bridge.call(`/api/${action}?stage=buses`, { method: "POST" })).status;
    await expect.poll(() => bridge.stage("inputs.buses")).toMatchObject({ state: "started" });
    await act("poll");
    await expect.poll(() => site.polls).toBe(2);
    await act("stop");
    expect([(await bridge.stage("inputs.buses")).state, await act("poll")]).toEqual(["stopped", 409]);
    await act("start");
    await expect.poll(() => site.polls).toBe(3);
  });

  it("gives the map the whole picture first, then the changes and the removals", async () => {
    const site = await farSide(featureLines(numbered(2)));
    const bridge = await runWithConsole(recipeFor(site, { remove_after: "0s" }));
    await expect.poll(async () => (await bridge.get("/api/tracks")).markers).toHaveLength(2);
    const { cursor } = await bridge.get("/api/tracks");
    site.feed = featureLines([anEvent({ track: "bus-0", fields: { bearing: 90, route_color: "FF0000" } })]);
    await expect
      .poll(() => bridge.get(`/api/tracks?cursor=${cursor}`))
      .toMatchObject({
        complete: false,
        markers: [{ track: "bus-0", bearing: 90, color: "#FF0000" }],
        removed: [expect.stringContaining("bus-1")],
      });
  });

  it("taps raw bytes beside events, from a terminal too", async () => {
    const site = await farSide(featureLines(numbered(1)));
    const bridge = await runWithConsole(recipeFor(site, { resend: true }), ["--memory-only"]);
    await expect.poll(() => site.got.length).toBeGreaterThan(0);
    const [bytes, event] = jsonLines(
      (await runCli(["tap", "buses", "--raw", "--count", "2", "--console", new URL(bridge.url).port])).stdout,
    );
    expect([atob(bytes.raw), event]).toMatchObject([
      site.feed,
      { event: { track: "bus-0", time: "2026-01-05T12:00:00.000Z" } },
    ]);
  });

  it("is not held up by a tap that nobody reads", async () => {
    const bridge = await withConsole(["geojson", "--from", "-", "--write", "csv", "--fields", "n"]);
    await expect.poll(async () => (await bridge.call("/readyz")).status).toBe(200);
    const viewer = connect(Number(new URL(bridge.url).port), "127.0.0.1").on("error", () => {});
    viewer.write("GET /api/tap?raw=true HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await once(viewer, "readable");
    bridge.child.stdin.end(featureLines(numbered(50_000)));
    expect(await bridge.exited).toBe(0);
    expect(bridge.stdout.endsWith("\n49999\n")).toBe(true);
    viewer.destroy();
  });

  it("calls a feed stale that answers but no longer changes, and sends that to an output that asks for health", async () => {
    const [site, pager] = [await farSide(featureLines(numbered(1))), await farSide()];
    const outputs = { gis: { to: site.url }, pager: { to: pager.url, inputs: ["health"] } };
    const bridge = await runWithConsole(recipeFor(site, { stale_after: "2s" }, { outputs }));
    await expect
      .poll(() => pager.got)
      .toMatchObject([{ kind: "health", track: "inputs.buses", health: "stale", previous: "ok" }]);
    expect((await bridge.call("/metrics")).body).toContain('upriver_stale{stage="inputs.buses"} 1');
    site.feed = featureLines(numbered(1, 1));
    await expect.poll(() => pager.got[1]).toMatchObject({ health: "ok", previous: "stale" });
    expect(site.got.map(({ n }) => n)).toEqual([0, 1]);
  });
});

describe("the console's guard", () => {
  const idle = ["geojson", "--from", "-"];

  it("refuses another origin and a foreign host, but not the health checks", async () => {
    const { call, url } = await withConsole(idle);
    const statusWith = async (headers, path = "/api/status") => (await call(path, { headers })).status;
    expect(await statusWith({ origin: url })).toBe(200);
    expect(await statusWith({ origin: "http://other.example" })).toBe(403);
    expect(await statusWith({ "sec-fetch-site": "cross-site" })).toBe(403);
    expect(await statusWith({ host: "other.example" })).toBe(403);
    expect(await statusWith({ host: "other.example" }, "/healthz")).toBe(200);
    expect(await statusWith({}, "/../../package.json")).toBe(404);
  });

  it("asks for its token on the page and the API", async () => {
    const { call } = await withConsole(idle, { env: { UPRIVER_CONSOLE_TOKEN: "sesame" } });
    const statuses = (options) =>
      Promise.all(["/", "/metrics", "/healthz"].map(async (path) => (await call(path, options)).status));
    expect(await statuses({ headers: { authorization: "Bearer guess" } })).toEqual([401, 401, 200]);
    expect(await statuses({ headers: { authorization: "Bearer sesame" } })).toEqual([200, 200, 200]);
    expect(await statuses({ auth: "anyone:sesame" })).toEqual([200, 200, 200]);
  });
});

describe("the demo", () => {
  it("gives the map its buses and its schedule's routes, in the same colours", async () => {
    const demo = await withConsole(["demo"]);
    await expect.poll(async () => (await demo.get("/api/tracks")).markers.length).toBeGreaterThan(0);
    const [{ markers }, { shapes }] = [await demo.get("/api/tracks"), await demo.get("/api/map")];
    expect(shapes).toContainEqual(
      expect.objectContaining({
        kind: "route",
        color: markers[0].color,
        geometry: expect.objectContaining({ type: expect.stringContaining("LineString") }),
      }),
    );
    expect(markers[0].color).toMatch(/^#/);
  });
});
