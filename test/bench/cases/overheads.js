import { createHash } from "node:crypto";
import { compare } from "../compare.js";
import { startUpriver } from "../process.js";
import { rmcSentences } from "../sentences.js";
import { tcpRace } from "../tcp-race.js";

export const title = "What the durable queue and a console with no viewer cost, on NMEA over TCP";

const contentOf = (lines) => createHash("sha1").update(lines.join()).digest("hex");

export function run({ runs, scale }) {
  const events = Math.ceil(1_000_000 * scale);
  const bytes = rmcSentences(events);
  const upriver =
    (...flags) =>
    () =>
      tcpRace(
        bytes,
        events,
        (from, to) =>
          startUpriver([
            "nmea",
            "--from",
            `tcp://127.0.0.1:${from}`,
            "--to",
            `tcp://127.0.0.1:${to}`,
            ...flags,
          ]),
        contentOf,
      );
  return compare(
    {
      upriver: upriver(),
      "upriver --memory-only": upriver("--memory-only"),
      "upriver --console": upriver("--console", "0"),
    },
    runs,
  );
}
