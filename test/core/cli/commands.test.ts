import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { runCli, startCli } from "../../support/cli.js";
import { featureLines, jsonLines, numbered } from "../../support/events.js";
import { scratch } from "../../support/scratch.js";
import { freePort, httpServer } from "../../support/servers.js";

const folderWith = (count) => scratch({ "in.geojsonl": featureLines(numbered(count)) });
const read = ["geojson", "--from", "in.geojsonl"];
const numbers = (cli) => cli.features().map(({ properties }) => properties.n);

describe("the short form", () => {
  it("filters, picks fields, writes to each target in the format that it implies, and keeps nothing", async () => {
    const cli = await runCli(
      [
        ...read,
        "--where",
        "n > 1",
        "--fields",
        "track,n",
        "--to",
        "-",
        "--to",
        "out.csv",
        "--out",
        "sync=false",
      ],
      { cwd: folderWith(4) },
    );
    expect(cli.status).toBe(0);
    expect(cli.features().map(({ properties }) => properties)).toEqual([
      { track: "bus-2", n: 2 },
      { track: "bus-3", n: 3 },
    ]);
    expect(readFileSync(join(cli.cwd, "out.csv"), "utf8")).toBe("track,n\nbus-2,2\nbus-3,3\n");
    expect(existsSync(join(cli.cwd, ".upriver"))).toBe(false);
  });

  it("takes everything from variables", async () => {
    const env = {
      UPRIVER_BRIDGE: "geojson",
      UPRIVER_FROM: "in.geojsonl",
      UPRIVER_EVERY: "1h",
      UPRIVER_ONCE: "true",
      UPRIVER_MEMORY_ONLY: "false",
      UPRIVER_OUT_WHERE: "n == 1",
    };
    expect(numbers(await runCli([], { cwd: folderWith(3), env }))).toEqual([1]);
  });

  it("sends the headers of --header and of --in together", async () => {
    const seen = [];
    const { url } = await httpServer((request, response) => {
      seen.push([request.headers["x-one"], request.headers["x-two"]]);
      response.end(featureLines(numbered(1)));
    });
    await runCli(["geojson", "--from", url, "--once", "--header", "x-one: 1", "--in", "headers.x-two=2"]);
    expect(seen).toEqual([["1", "2"]]);
  });

  it("sends only what is new with --once --data", async () => {
    const cwd = folderWith(2);
    const again = async () => numbers(await runCli([...read, "--once", "--data", "data"], { cwd }));
    expect([await again(), await again()]).toEqual([[0, 1], []]);
    appendFileSync(join(cwd, "in.geojsonl"), featureLines(numbered(1, 2)));
    expect(await again()).toEqual([2]);
  });

  it("keeps the state of a run that goes on in .upriver, and exits 0 on SIGTERM", async () => {
    const cli = startCli([...read, "--every", "50ms"], { cwd: folderWith(2) });
    await expect.poll(() => numbers(cli)).toEqual([0, 1]);
    expect(await cli.stop()).toBe(0);
    expect(existsSync(join(cli.cwd, ".upriver", "geojson", "store.mdb"))).toBe(true);
  });

  it("counts a skipped record on standard error and still exits 0", async () => {
    const cli = await runCli(["geojson", "--from", "-"], {
      input: `${featureLines(numbered(1))}{"type":"Feature",oops}\n${featureLines(numbered(1, 1))}`,
    });
    expect([cli.status, numbers(cli)]).toEqual([0, [0, 1]]);
    expect(cli.log()).toContain("read 2 events, skipped 1");
  });

  it.each([
    [["geojson", "--from", "missing.geojson"], 1, "missing.geojson: there is no such file or folder."],
    [["geojson"], 2, "--from is missing."],
    [[...read, "--every", "soon"], 2, '--every: "soon" is not a duration.'],
    [
      [...read, "--out", "rotat_size=1MB", "--to", "a.csv"],
      2,
      '--out: unknown option "rotat_size". Did you mean "rotate_size"?',
    ],
    [[...read, "--form=http://127.0.0.1:9/?key=hunter2000"], 2, "unknown option '--form'"],
    [["geojsn"], 2, "Did you mean geojson?"],
  ])("given %j exits %i with a message and no stack", async (args, status, message) => {
    const cli = await runCli(args);
    expect([cli.status, cli.stdout]).toEqual([status, ""]);
    expect(cli.log()).toContain(message);
    expect(cli.stderr).not.toMatch(/\bat .*\.js|hunter2000/);
  });

  it("gives up on a dead target with status 1 in a run that ends, and the other target gets everything", async () => {
    const cli = await runCli(
      [...read, "--to", `tcp://127.0.0.1:${await freePort()}`, "--to", "-", "--out", "retry_for=200ms"],
      { cwd: folderWith(2) },
    );
    expect([cli.status, numbers(cli)]).toEqual([1, [0, 1]]);
    expect(cli.log()).toMatch(/the connection was refused[^]*undelivered: 2/);
  });
});

describe("check", () => {
  it("shows the next runs of a good recipe with no secret, and exits 2 for a bad one", async () => {
    const good =
      'inputs: { a: { read: geojson, from: "http://me:hunter2000@127.0.0.1:9/a?key=abc123", cron: "0 0 1 1 *", timezone: Asia/Tokyo } }';
    const cli = await runCli(["check", "good.yaml", "bad.yaml"], {
      cwd: scratch({ "good.yaml": good, "bad.yaml": "inputs: 3" }),
    });
    expect(cli.status).toBe(2);
    expect(cli.stdout).toContain("http://***@127.0.0.1:9/a?key=***");
    expect(cli.stdout.match(/-01-01 00:00:00 Asia\/Tokyo \(\d+-12-31T15:00:00Z\)/g)).toHaveLength(5);
    expect(cli.stderr).toContain("bad.yaml:1:1  inputs: must be a group");
  });
});

describe("list and describe", () => {
  it("list --json gives each component's type, name, directions and summary", async () => {
    expect(JSON.parse((await runCli(["list", "--json"])).stdout)).toContainEqual({
      type: "transport",
      name: "tcp",
      directions: ["in", "out"],
      summary: expect.any(String),
    });
  });

  it("describe gives the options with their defaults", async () => {
    expect((await runCli(["describe", "tcp"])).stdout).toMatch(/idle_timeout .*duration; default 10m/);
  });
});

describe("dead-letters", () => {
  async function refusingSite() {
    const site = { refusing: true, got: [] };
    const { url } = await httpServer(async (request, response) => {
      const sent = (await json(request)).features.map(({ properties }) => properties.n);
      if (site.refusing && sent.includes(1)) return response.writeHead(422).end("no ones");
      site.got.push(...sent);
      response.end();
    });
    return Object.assign(site, { url });
  }

  it("lists and replays while the bridge runs", async () => {
    const [site, cwd] = [await refusingSite(), folderWith(3)];
    const bridge = startCli([...read, "--every", "1h", "--to", site.url], { cwd });
    await expect.poll(bridge.log).toContain("dead letter");
    expect((await runCli(["dead-letters"], { cwd })).stdout).toMatch(/^1 .*outputs\.http .*422.*no ones/m);
    site.refusing = false;
    expect((await runCli(["dead-letters", "replay"], { cwd })).stdout).toBe("Replayed 1.\n");
    await expect.poll(() => site.got).toEqual([0, 2, 1]);
  });

  it("replays at the next start when the bridge is not running", async () => {
    const [site, cwd] = [await refusingSite(), folderWith(3)];
    const runOnce = () => runCli([...read, "--to", site.url, "--data", "data"], { cwd });
    const letters = async () =>
      jsonLines((await runCli(["dead-letters", "--data", "data", "--json"], { cwd })).stdout);
    await runOnce();
    expect(await letters()).toMatchObject([{ id: 1, event: { fields: { n: 1 } } }]);
    site.refusing = false;
    await runCli(["dead-letters", "replay", "1", "--data", "data"], { cwd });
    await runOnce();
    expect([site.got, await letters()]).toEqual([[0, 2, 1], []]);
  });
});

it("refuses to add events to the file that they are read from", async () => {
  const cwd = scratch({ "a.csv": "id,lat,lon\n1,2,3\n" });
  const cli = await runCli(["csv", "--from", "a.csv", "--to", "./a.csv"], { cwd });
  expect(cli.status).toBe(2);
  expect(cli.stderr).toContain("is the file that is being read");
});
