import { compare, rounded } from "../compare.js";
import { csvFixes, digestOf, middleOf, throughStep, writeFences } from "../fences.js";
import { tcpRace } from "../tcp-race.js";

export const title =
  "A million tracks in a geofence step, each of which enters one of 1,000 fences and then leaves it";

export async function run({ runs, scale }) {
  const tracks = Math.ceil(1_000_000 * scale);
  const bytes = csvFixes(2 * tracks, tracks, (n) => (n < tracks ? middleOf(n % 1000, 1000) : [-80, 30]));
  const expected = digestOf(
    ["enter", "exit"].flatMap((transition) =>
      Array.from({ length: tracks }, (_, n) => `v${n},${transition},f${n % 1000}`),
    ),
  );
  const start = throughStep({ geofence: { fences: writeFences(1000) } }, ["track", "transition", "fence"]);

  async function upriver() {
    const result = await tcpRace(bytes, 2 * tracks, start, digestOf);
    if (result.content !== expected) throw new Error(`upriver gave ${result.content}, not ${expected}.`);
    return result;
  }

  return (await compare({ upriver }, runs)).map((row) => ({ tracks: rounded(tracks), ...row }));
}
