import type { Geometry, Position } from "../sdk/index.js";
import { crossesAntimeridian } from "./bounds.js";

/** The path with longitudes that run on past ±180 where it crosses the antimeridian. */
export function unwrapPath(path: readonly Position[]): Position[] {
  let shift = 0;
  return path.map((position, index) => {
    const previous = path[index - 1] ?? position;
    if (crossesAntimeridian(previous, position)) shift += position[0] < previous[0] ? 360 : -360;
    return shift === 0 ? position : [position[0] + shift, position[1], ...position.slice(2)];
  });
}

/** An unwrapped ring that goes round a pole ends a turn from its start. This closes it along that pole. */
export function closeRoundPole(ring: Position[]): Position[] {
  const [first, last] = [ring[0], ring.at(-1)];
  if (first === undefined || last === undefined || Math.abs(last[0] - first[0]) < 180) return ring;
  const pole = ring.reduce((sum, [, lat]) => sum + lat, 0) < 0 ? -90 : 90;
  return [...ring, [last[0], pole], [first[0], pole], first];
}

/** The part of a ring east (side 1) or west (side -1) of a meridian. */
function clip(ring: readonly Position[], meridian: number, side: 1 | -1): Position[] {
  const kept: Position[] = [];
  ring.forEach((to, index) => {
    const from = ring[index - 1] ?? to;
    if ((from[0] - meridian) * (to[0] - meridian) < 0)
      kept.push([meridian, from[1] + ((to[1] - from[1]) * (meridian - from[0])) / (to[0] - from[0])]);
    if ((to[0] - meridian) * side >= 0) kept.push(to);
  });
  const [first] = kept;
  return first === undefined || String(first) === String(kept.at(-1)) ? kept : [...kept, first];
}

/** A ring that goes round a pole, made to start and end on the antimeridian. */
function polarCap(ring: Position[], turn: number): Position[] {
  const shifted = (by: number) => ring.slice(1).map(([lon, lat]): Position => [lon + by * turn, lat]);
  return clip(clip(closeRoundPole([-2, -1, 0, 1].flatMap(shifted)), -180, 1), 180, -1);
}

/** The area inside a convex ring, cut in two where it lies across the antimeridian, as RFC 7946 asks. */
export function convexPolygon(ring: readonly Position[]): Geometry {
  const unwrapped = unwrapPath(ring);
  const turn = (unwrapped.at(-1)?.[0] ?? 0) - (unwrapped[0]?.[0] ?? 0);
  if (Math.abs(turn) > 180)
    return { type: "Polygon", coordinates: [polarCap(unwrapped, Math.sign(turn) * 360)] };
  const beyond = unwrapped.find(([lon]) => Math.abs(lon) > 180);
  if (beyond === undefined) return { type: "Polygon", coordinates: [unwrapped] };
  const side = beyond[0] > 0 ? 1 : -1;
  const near = clip(unwrapped, 180 * side, side === 1 ? -1 : 1);
  const far = clip(unwrapped, 180 * side, side).map(([lon, lat]): Position => [lon - 360 * side, lat]);
  return near.length < 4
    ? { type: "Polygon", coordinates: [far] }
    : { type: "MultiPolygon", coordinates: [[near], [far]] };
}
