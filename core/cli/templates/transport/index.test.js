import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { sourceContract, targetContract } from "upriver/testing";
import transport from "./index.js";

/** The far end, made afresh for each case. A folder is down while it has another name. */
function spool(afterwards) {
  const parent = mkdtempSync(join(tmpdir(), "plug-in-name-"));
  afterwards(() => rmSync(parent, { recursive: true }));
  const [folder, away] = [join(parent, "spool"), join(parent, "away")];
  mkdirSync(away);
  return { folder, up: () => renameSync(away, folder), down: () => renameSync(folder, away) };
}

function targetPeer(afterwards) {
  const { folder, up, down } = spool(afterwards);
  const received = () =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".batch"))
      .sort()
      .flatMap((name) => JSON.parse(readFileSync(join(folder, name), "utf8")).features)
      .map((feature) => feature.properties);
  return { up, down, received, connector: { to: `plug-in-name:${folder}` } };
}

function sourcePeer(afterwards) {
  const { folder, up, down } = spool(afterwards);
  let files = 1000;
  async function send(events) {
    const features = events.map(({ track, geometry, fields }) => ({
      type: "Feature",
      geometry,
      properties: { track, ...fields },
    }));
    writeFileSync(join(folder, "draft"), JSON.stringify({ type: "FeatureCollection", features }));
    renameSync(join(folder, "draft"), join(folder, `${files++}.batch`));
  }
  return { up, down, send, connector: { from: `plug-in-name:${folder}`, every: "50ms" } };
}

// The cases that every built-in transport passes.
const plugin = new URL("index.js", import.meta.url);
const cases = {
  target: targetContract(transport, targetPeer, { plugin, skip: { "slow peer": "a folder cannot stall" } }),
  source: sourceContract(transport, sourcePeer, { plugin }),
};
for (const role of ["target", "source"])
  for (const { name, skip, run } of cases[role]) await test(`${role}, ${name}`, { skip }, run);
