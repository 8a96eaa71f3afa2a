import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { createServer } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import bindings from "gtfs-realtime-bindings";
import { installDebian } from "../../servers/support/install.js";
import { compare } from "../compare.js";
import { startMeasured, startUpriver, workFolder } from "../process.js";
import { lineSink, listening } from "../sockets.js";

export const title = "10,000 changed vehicles a poll, to three CSV columns over TCP";

const vehicles = 10_000;
const bench = fileURLToPath(new URL("..", import.meta.url));

function snapshot(poll) {
  const timestamp = 1_767_225_600 + poll * 5;
  const entity = Array.from({ length: vehicles }, (_, n) => ({
    id: `e${n}`,
    vehicle: {
      trip: { tripId: `trip-${n}`, routeId: `${n % 200}` },
      position: {
        latitude: 41 + n / 9973 + poll / 7919,
        longitude: -73 + ((n * 37) % 9973) / 9973 + poll / 7907,
        bearing: n % 360,
        speed: (n % 170) / 10,
      },
      timestamp,
      vehicle: { id: `v${n}`, label: `${1000 + n}` },
    },
  }));
  return bindings.transit_realtime.FeedMessage.encode({
    header: { gtfsRealtimeVersion: "2.0", timestamp },
    entity,
  }).finish();
}

/** Python prints a float32's noise digits and upriver does not, so both are compared as float32. */
function contentOf(lines) {
  const hash = createHash("sha1");
  for (const line of lines)
    hash.update(
      line
        .split(",")
        .map((cell) => Math.fround(Number(cell)))
        .join(),
    );
  return hash.digest("hex");
}

/** Serves each snapshot once, then holds the next request. The clock runs from the first request to the last line. */
async function race(snapshots, start) {
  let [served, firstAsked] = [0, undefined];
  const feed = await listening(
    createServer((_, response) => {
      firstAsked ??= performance.now();
      if (served < snapshots.length) response.end(snapshots[served++]);
    }),
  );
  const events = snapshots.length * vehicles;
  const sink = await lineSink(events);
  const program = start(`http://127.0.0.1:${feed.port}/vehicles.pb`, sink.port);
  const { lastAt } = await Promise.race([sink.done, program.ended]);
  const usage = await program.stop();
  feed.close();
  sink.close();
  return {
    ...usage,
    events,
    seconds: (lastAt - firstAsked) / 1000,
    startUp: (firstAsked - program.startedAt) / 1000,
    content: contentOf(sink.lines()),
  };
}

export function run({ runs, scale }) {
  installDebian("python3-protobuf", "protobuf-compiler");
  const descriptor = join(workFolder(), "vehicles.desc");
  execFileSync("protoc", [`-o${descriptor}`, "vehicles.proto"], { cwd: bench });
  const snapshots = Array.from({ length: Math.ceil(100 * scale) }, (_, poll) => snapshot(poll));
  const upriver =
    (...flags) =>
    (url, port) =>
      startUpriver([
        "gtfs-rt",
        "--from",
        url,
        "--every",
        "1ms",
        "--to",
        `tcp://127.0.0.1:${port}`,
        "--write",
        "csv",
        "--fields",
        "label,lon,lat",
        ...flags,
      ]);
  const python = (url, port) =>
    startMeasured("/usr/bin/python3", [join(bench, "gtfs-rt-peer.py"), descriptor, url, String(port)]);
  return compare(
    {
      upriver: () => race(snapshots, upriver()),
      "upriver --memory-only": () => race(snapshots, upriver("--memory-only")),
      "Python, as Esri's script": () => race(snapshots, python),
    },
    runs,
  );
}
