import { createHash } from "node:crypto";
import { join } from "node:path";
import { median, rounded } from "../compare.js";
import { executable, startMeasured, workFolder } from "../process.js";
import { rmcSentences } from "../sentences.js";
import { tcpRace } from "../tcp-race.js";

export const title = "What the durable queue and a console with no viewer cost, on NMEA over TCP";

const contentOf = (lines) =>
  lines.reduce((hash, line) => hash.update(line), createHash("sha1")).digest("hex");

const variants = {
  "the same again, as a control": [],
  "with --console": ["--console", "0"],
  "with --memory-only": ["--memory-only"],
};

/**
 * A shared machine's speed drifts by more than these costs. So each variant runs at the same time as a plain
 * bridge and on the same core, where both meet the same drift, and their CPU times are compared.
 */
export async function run({ runs, scale }) {
  const events = Math.ceil(1_000_000 * scale);
  const bytes = rmcSentences(events);
  const race = (flags) =>
    tcpRace(
      bytes,
      events,
      (from, to) => {
        const addresses = ["--from", `tcp://127.0.0.1:${from}`, "--to", `tcp://127.0.0.1:${to}`];
        const args = ["nmea", ...addresses, "--data", join(workFolder(), "data"), ...flags];
        return startMeasured("taskset", ["--cpu-list", "0", process.execPath, executable, ...args]);
      },
      contentOf,
    );
  const rows = [];
  for (const [variant, flags] of Object.entries(variants)) {
    const costs = [];
    for (let round = 0; round < runs; round++) {
      const [plain, other] = await Promise.all([race([]), race(flags)]);
      if (plain.content !== other.content) throw new Error(`${variant}: other output.`);
      costs.push((other.cpuAtWork / plain.cpuAtWork - 1) * 100);
    }
    const range = [Math.min(...costs), Math.max(...costs)].map((cost) => rounded(cost, 1)).join(" to ");
    rows.push({ variant, "more CPU for each event, %": rounded(median(costs), 1), range });
  }
  return rows;
}
