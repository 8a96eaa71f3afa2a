import { againstGpsdecode } from "../gpsdecode.js";
import { rmcSentences } from "../sentences.js";

export const title = "NMEA RMC sentences from a file to JSON lines, as whole processes";

// Each is turned back into the units of the sentence, in which the two programs' rounding cannot differ.
const values = (time, lon, lat, speed, bearing) =>
  // gpsdecode reports nothing until it has seen one epoch end.
  time > "2026-01-01T00:00:00.000Z"
    ? [time, Math.round(lon * 6e5), Math.round(lat * 6e5), Math.round((speed * 36_000) / 1852), bearing]
    : undefined;

export function run({ runs, scale }) {
  const events = Math.ceil(2_000_000 * scale);
  return againstGpsdecode({
    bridge: "nmea",
    bytes: rmcSentences(events),
    events,
    ours: ({ geometry, properties: { time, speed, bearing } }) =>
      values(time, ...geometry.coordinates, speed, bearing),
    theirs: ({ time, lon, lat, speed, track }) => values(time, lon, lat, speed, track),
    runs,
  });
}
