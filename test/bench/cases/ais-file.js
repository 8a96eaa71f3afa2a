import { againstGpsdecode } from "../gpsdecode.js";
import { aisSentences } from "../sentences.js";

export const title = "AIS position reports from a file to JSON lines, as whole processes";

// Each is turned back into the units of the message, in which the two programs' rounding cannot differ.
const values = (mmsi, lon, lat, knots, ...rest) => [
  Number(mmsi),
  Math.round(lon * 6e5),
  Math.round(lat * 6e5),
  Math.round(knots * 10),
  ...rest,
];

export function run({ runs, scale }) {
  const events = Math.ceil(2_000_000 * scale);
  return againstGpsdecode({
    bridge: "ais",
    bytes: aisSentences(events),
    events,
    ours: ({ geometry, properties: { track, speed, bearing, heading, status, second, high_accuracy } }) =>
      values(
        track,
        ...geometry.coordinates,
        (speed * 3600) / 1852,
        bearing,
        heading,
        status,
        second,
        high_accuracy,
      ),
    theirs: ({ mmsi, lon, lat, speed, course, heading, status, second, accuracy }) =>
      values(mmsi, lon, lat, speed, course, heading, Number(status), second, accuracy),
    runs,
  });
}
