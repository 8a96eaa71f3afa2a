import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { arrivalOf, targetContract } from "../contract/suite.js";
import { anEvent, noon, numbered } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo } from "../support/relay.js";
import { freePort, httpServer } from "../support/servers.js";
import { expectLoginRefused, freshName, sendAll } from "./support/faults.js";
import { tlsInFrontOf } from "./support/tls-front.js";
import { hadoop } from "./support/java-servers.js";

const port = await freePort();
const usual = { username: "bridge", batch_wait: "0s" };
const url = (path, at = port) => `webhdfs://127.0.0.1:${at}${path}`;
let cluster;

beforeAll(async () => void (await (cluster = hadoop(port)).start()));
afterAll(() => cluster?.dispose());

/** The files in a folder, in the order of their names, as Hadoop serves them. */
async function filesIn(folder) {
  const ask = (path, op) => fetch(`http://127.0.0.1:${port}/webhdfs/v1${path}?op=${op}`);
  const { FileStatuses } = await (await ask(folder, "LISTSTATUS")).json();
  const files = [];
  for (const { pathSuffix: name } of FileStatuses?.FileStatus ?? [])
    files.push({ name, text: await (await ask(`${folder}/${encodeURIComponent(name)}`, "OPEN")).text() });
  return files;
}

const aFolder = () => `/open/${freshName()}`;

targetContract(
  "webhdfs",
  async () => {
    const [folder, relay] = [aFolder(), await relayTo(port)];
    return {
      ...relay,
      connector: { to: url(`${folder}/buses.geojsonl`, relay.port), ...usual, batch_size: 50 },
      received: async () =>
        (await filesIn(folder)).flatMap(({ text }) => text.split("\n").slice(0, -1).map(arrivalOf)),
    };
  },
  { count: 100 },
);

describe("WebHDFS", () => {
  const csv = { ...usual, fields: ["track", "n"], batch_size: 1 };

  it("rolls by size, with a header in each file", async () => {
    const folder = aFolder();
    await sendAll({ to: url(`${folder}/buses.csv`), rotate_size: "20B", ...csv }, numbered(3));
    expect((await filesIn(folder)).map(({ text }) => text)).toEqual([
      "track,n\nbus-0,0\nbus-1,1\n",
      "track,n\nbus-2,2\n",
    ]);
  });

  it("rolls when the hour turns, and names each file for its start", async () => {
    const [folder, clock] = [aFolder(), { now: () => noon }];
    const run = await startPipeline(
      { outputs: { out: { to: url(`${folder}/buses.csv`), rotate_every: "hour", ...csv } } },
      { clock },
    );
    await run.push(numbered(2));
    await expect.poll(() => run.stage("outputs.out").eventsOut).toBe(2);
    clock.now = () => noon + 3_601_000;
    await run.push(numbered(1, 2));
    await run.stop();
    expect((await filesIn(folder)).map(({ name }) => name)).toEqual([
      expect.stringMatching(/^buses\.2026-01-05T12-00-00-000\.\w+\.csv$/),
      expect.stringMatching(/^buses\.2026-01-05T13-00-01-000\.\w+\.csv$/),
    ]);
  });

  it("writes a whole document for each batch of a format that has a footer", async () => {
    const folder = aFolder();
    await sendAll({ to: url(`${folder}/buses.geojson`), ...usual, batch_size: 2 }, numbered(3));
    expect((await filesIn(folder)).map(({ text }) => JSON.parse(text).features.length)).toEqual([2, 1]);
  });

  it("packs a file whose name ends in .gz", async () => {
    const folder = aFolder();
    await sendAll({ to: url(`${folder}/buses.csv.gz`), ...csv }, numbered(2));
    const [{ name }] = await filesIn(folder);
    const answer = await fetch(`http://127.0.0.1:${port}/webhdfs/v1${folder}/${name}?op=OPEN`);
    expect(name).toMatch(/^buses\.2.*\.csv\.gz$/);
    expect(gunzipSync(await answer.arrayBuffer()).toString()).toBe("track,n\nbus-0,0\nbus-1,1\n");
  });

  it("lets an event's text name no other folder and no other operation", async () => {
    const folder = aFolder();
    await sendAll({ to: url(`${folder}/\${track}.csv`), ...csv }, [
      anEvent({ track: "../x?op=DELETE&å#", fields: { n: 0 } }),
    ]);
    expect(await filesIn(folder)).toMatchObject([
      { name: expect.stringMatching(/^_\._x_op=DELETE&å#\./), text: expect.stringContaining("DELETE") },
    ]);
  });

  it("sets an event aside whose path Hadoop refuses, and writes the rest", async () => {
    const folder = aFolder();
    await sendAll({ to: url(`${folder}/first.csv`), ...csv }, numbered(1));
    const [{ name: aFile }] = await filesIn(folder);
    const to = url(`${folder}/\${track}/buses.csv`);
    const run = await startPipeline({ outputs: { out: { to, ...csv, batch_size: 10 } } });
    await run.push([anEvent({ track: aFile }), anEvent({ track: "7", fields: { n: 1 } })]);
    await expect.poll(run.deadLetters).toMatchObject([{ event: { track: aFile } }]);
    expect(await filesIn(`${folder}/7`)).toMatchObject([{ text: "track,n\n7,1\n" }]);
  });

  it("keeps the events and says why when it may not write there", async () => {
    const run = await startPipeline({ outputs: { out: { to: url("/closed/buses.csv"), ...csv } } });
    await run.push(numbered(1));
    await expect.poll(run.log).toContain("Permission denied: user=bridge");
    expect(run.deadLetters()).toEqual([]);
  });

  it("reaches the name node over TLS", async () => {
    const [{ port: front, tls }, folder] = [await tlsInFrontOf(port), aFolder()];
    await sendAll({ to: `swebhdfs://localhost:${front}${folder}/buses.csv`, tls, ...csv }, numbered(1));
    expect(await filesIn(folder)).toHaveLength(1);
  });

  it("reports a password that a stand-in gateway refuses once", async () => {
    const gateway = await httpServer((_, response) => response.writeHead(401).end());
    await expectLoginRefused({ to: url("/open/any.csv", gateway.port), ...usual, password: "wrong-horse" });
  });
});
