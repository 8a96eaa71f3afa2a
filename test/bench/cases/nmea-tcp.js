import { createHash } from "node:crypto";
import { compare } from "../compare.js";
import { installNodeRed, startNodeRed } from "../node-red.js";
import { startUpriver } from "../process.js";
import { rmcSentences } from "../sentences.js";
import { tcpRace } from "../tcp-race.js";

export const title = "NMEA RMC sentences over TCP to GeoJSON lines over TCP";

/** The body of Node-RED's function node. It checks the checksum too, and writes the same feature. */
const code = `
  const [body, written] = msg.payload.slice(1).split("*");
  let sum = 0;
  for (let at = 0; at < body.length; at++) sum ^= body.charCodeAt(at);
  const f = body.split(",");
  if (sum !== parseInt(written, 16) || f[2] !== "A") return null;
  const degrees = (text, side) => (Math.floor(text / 100) + (text % 100) / 60) * (side === "S" || side === "W" ? -1 : 1);
  const pair = (text, at) => +text.slice(at, at + 2);
  const time = Date.UTC(2000 + pair(f[9], 4), pair(f[9], 2) - 1, pair(f[9], 0), pair(f[1], 0), pair(f[1], 2), pair(f[1], 4));
  msg.payload = JSON.stringify({
    type: "Feature",
    geometry: { type: "Point", coordinates: [degrees(f[5], f[6]), degrees(f[3], f[4])] },
    properties: {
      kind: "fix", track: "127.0.0.1", time: new Date(time).toISOString(),
      speed: (f[7] * 1852) / 3600, bearing: +f[8], quality: "gps",
    },
  }) + "\\n";
  return msg;`;

/** Positions and speeds go back into the units of the sentence, in which rounding cannot differ. */
function contentOf(lines) {
  const hash = createHash("sha1");
  for (const line of lines) {
    const { geometry, properties } = JSON.parse(line);
    const position = geometry.coordinates.map((degrees) => Math.round(degrees * 6e5));
    hash.update(
      JSON.stringify([position, { ...properties, speed: Math.round((properties.speed * 36_000) / 1852) }]),
    );
  }
  return `${lines.length} lines, ${hash.digest("hex")}`;
}

const race = (bytes, events, start) => tcpRace(bytes, events, start, contentOf);

export function run({ runs, scale }) {
  installNodeRed();
  const events = Math.ceil(1_000_000 * scale);
  const bytes = rmcSentences(events);
  const upriver =
    (...flags) =>
    (from, to) =>
      startUpriver(["nmea", "--from", `tcp://127.0.0.1:${from}`, "--to", `tcp://127.0.0.1:${to}`, ...flags]);
  return compare(
    {
      upriver: () => race(bytes, events, upriver()),
      "upriver --memory-only": () => race(bytes, events, upriver("--memory-only")),
      "Node-RED 4, function node": () => race(bytes, events, (from, to) => startNodeRed({ from, to, code })),
    },
    runs,
  );
}
