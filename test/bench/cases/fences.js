import { fileURLToPath } from "node:url";
import { compare, rounded } from "../compare.js";
import { csvFixes, digestOf, throughStep, writeFences } from "../fences.js";
import { installNodeRed, startNodeRed } from "../node-red.js";
import { tcpRace } from "../tcp-race.js";

export const title = "CSV over TCP, tagged with fences of 32 vertices, to CSV over TCP";

const code = `
  const [id, time, lon, lat] = msg.payload.split(",");
  if (id === "id") return null;
  const names = global.get("fencesAt")(+lon, +lat);
  msg.payload = [id, new Date(time).toISOString(), +lon, +lat, names.join(";")].join(",") + "\\n";
  return msg;`;

const globals = fileURLToPath(new URL("../fences-peer.cjs", import.meta.url));

export async function run({ runs, scale }) {
  installNodeRed();
  const events = Math.ceil(1_000_000 * scale);
  const bytes = csvFixes(events, 10_000);
  const rows = [];
  for (const count of [1000, 100_000]) {
    const fences = writeFences(count);
    const race = (start) => () => tcpRace(bytes, events, start, digestOf);
    const contenders = {
      upriver: race(
        throughStep({ geotagger: { fences, separator: ";" } }, ["track", "time", "lon", "lat", "fences"]),
      ),
      "Node-RED 4, turf and flatbush": race((from, to) =>
        startNodeRed({ from, to, code, globals, env: { FENCES: fences } }),
      ),
    };
    for (const row of await compare(contenders, runs)) rows.push({ fences: rounded(count), ...row });
  }
  return rows;
}
