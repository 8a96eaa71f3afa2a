import { readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import bindings from "gtfs-realtime-bindings";
import { median, rounded } from "../compare.js";
import { startUpriver, workFolder } from "../process.js";
import { listening } from "../sockets.js";

export const title =
  "Twenty minutes of a TCP feed and a polled feed, with both sockets cut every 11 seconds and a poll in ten failing";
export const onRequest = true;

const fleet = Array.from({ length: 500 }, (_, n) => n);

function snapshot() {
  const timestamp = Math.floor(Date.now() / 1000);
  const entity = fleet.map((n) => ({
    id: `${n}`,
    vehicle: {
      vehicle: { id: `bus-${n}` },
      timestamp,
      position: { latitude: 41 + (timestamp % 1000) / 1e4, longitude: -72 },
    },
  }));
  return bindings.transit_realtime.FeedMessage.encode({
    header: { gtfsRealtimeVersion: "2.0", timestamp },
    entity,
  }).finish();
}

export async function run({ scale }) {
  let [polls, connections, bytes] = [0, 0, 0];
  function cutSoon(socket) {
    connections++;
    setTimeout(() => socket.resetAndDestroy(), 11_000).unref();
  }
  const servers = await Promise.all(
    [
      createHttpServer((_, response) =>
        ++polls % 10 === 0 ? response.writeHead(500).end() : response.end(snapshot()),
      ),
      createServer((socket) => {
        const timer = setInterval(
          () =>
            socket.write(
              fleet
                .map((n) => `v${n},${new Date().toISOString()},-72.5,${41 + (Date.now() % 1e6) / 1e7}\n`)
                .join(""),
            ),
          500,
        );
        cutSoon(socket.on("close", () => clearInterval(timer)));
      }),
      createServer((socket) => cutSoon(socket.on("data", (chunk) => (bytes += chunk.length)))),
    ].map(listening),
  );
  const [feed, trackers, target] = servers.map(({ port }) => `127.0.0.1:${port}`);
  const recipe = join(workFolder(), "recipe.yaml");
  const inputs = {
    buses: { read: "gtfs-rt", from: `http://${feed}/`, every: "1s" },
    trackers: { read: "csv", from: `tcp://${trackers}`, columns: ["id", "time", "lon", "lat"] },
  };
  writeFileSync(
    recipe,
    JSON.stringify({ inputs, steps: ["motion-calculator"], outputs: { out: { to: `tcp://${target}` } } }),
  );
  const program = startUpriver(["run", recipe, "--console", "0"]);

  const rows = [];
  for (let part = 1; part <= 5; part++) {
    const [samples, before] = [[], bytes];
    for (let second = 0; second < 240 * scale; second++) {
      await Promise.race([sleep(1000), program.ended]);
      samples.push(
        (Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${program.pid()}/status`, "utf8"))[1]) * 1024) /
          1e6,
      );
    }
    if (bytes === before) throw new Error("Nothing was delivered.");
    rows.push({
      minute: part * 4 * scale,
      "median MB": rounded(median(samples)),
      "highest MB": rounded(Math.max(...samples)),
      connections,
      "MB delivered": rounded(bytes / 1e6),
    });
  }
  await program.stop();
  for (const server of servers) server.close();
  return rows;
}
