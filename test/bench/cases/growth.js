import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { accepts } from "../../servers/support/server.js";
import { compare, rounded } from "../compare.js";
import { startUpriver } from "../process.js";
import { rmcSentences } from "../sentences.js";
import { lineSink, listening } from "../sockets.js";

export const title = "Ten times the events, and ten times the trackers on one port: NMEA to CSV over TCP";

async function race(trackers, each) {
  const [events, bytes] = [trackers * each, rmcSentences(each)];
  const [sink, { port, close }] = [await lineSink(events), await listening(createServer())];
  close();
  const program = startUpriver([
    "nmea",
    "--from",
    `tcp-server://127.0.0.1:${port}`,
    "--to",
    `tcp://127.0.0.1:${sink.port}`,
    "--write",
    "csv",
    "--fields",
    "track",
  ]);
  while (!(await Promise.race([accepts(port), program.ended]))) await sleep(20);
  const sockets = [];
  for (let n = 0; n < trackers; n++) {
    // Each has a loopback address of its own, which is its track.
    sockets.push(
      connect({ port, host: "127.0.0.1", localAddress: `127.1.${n >> 7}.${(n & 127) + 1}` }).on(
        "error",
        () => {},
      ),
    );
    await once(sockets[n], "connect");
  }
  const start = performance.now();
  for (const socket of sockets) socket.end(bytes);
  const { lastAt } = await Promise.race([sink.done, program.ended]);
  const usage = await program.stop();
  sink.close();
  const tracks = new Set(sink.lines()).size;
  if (tracks !== trackers) throw new Error(`${trackers} trackers gave ${tracks} tracks.`);
  return { ...usage, events, seconds: (lastAt - start) / 1000, content: tracks };
}

export async function run({ runs, scale }) {
  const rows = [];
  for (const [trackers, events] of [
    [1, 200_000],
    [1, 2_000_000],
    [500, 500_000],
    [5000, 500_000],
  ]) {
    const each = Math.ceil((events * scale) / trackers);
    const [{ program: _, ratio: __, ...figures }] = await compare(
      { upriver: () => race(trackers, each) },
      runs,
    );
    rows.push({ trackers: rounded(trackers), events: rounded(trackers * each), ...figures });
  }
  return rows;
}
