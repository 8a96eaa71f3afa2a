import { anEvent, noon } from "./events.js";

/** Strips of 0.01° with gaps as wide, through which `fleetRound` drives. */
export const strips = JSON.stringify({
  type: "FeatureCollection",
  features: Array.from({ length: 20 }, (_, n) => {
    const [west, east] = [n * 0.02, n * 0.02 + 0.01];
    const ring = [
      [west, -1],
      [east, -1],
      [east, 1],
      [west, 1],
      [west, -1],
    ];
    return {
      type: "Feature",
      properties: { name: `strip-${n}` },
      geometry: { type: "Polygon", coordinates: [ring] },
    };
  }),
});

/** One fix for each track. All drive east, each at its own speed. */
export const fleetRound = (round: number, tracks: number) =>
  Array.from({ length: tracks }, (_, n) =>
    anEvent({
      track: `bus-${n}`,
      time: noon + round * 10_000,
      geometry: {
        type: "Point",
        coordinates: [0.00005 + (n % 17) * 0.001 + round * (0.002 + (n % 7) * 0.0005), n / 10_000],
      },
      fields: { round },
    }),
  );

/** Each track's lines in the order in which they first came. */
export function withoutRepeats(lines: Iterable<string>, trackOf: (line: string) => string) {
  const tracks: Record<string, string[]> = {};
  for (const line of new Set(lines)) (tracks[trackOf(line)] ??= []).push(line);
  return tracks;
}
