import type { Position } from "../../../core/sdk/index.js";
import type { Pattern, Trip } from "./model.js";
import { metresBetween, positionsOf, Probe } from "./plane.js";

/** A place where a path comes by a position. */
export interface Pass {
  /** Metres from the path's start. */
  readonly along: number;
  /** Metres from the position. */
  readonly distance: number;
  /** How far from the path a vehicle that follows it may be here. */
  readonly tolerance: number;
}

/** A vehicle this near to a stop is at it. */
export const stopRadius = 35;
/** A shape that misses most of its stops by this much is not this pattern's. */
const farFromShape = 150;
/** Between two stops a road strays from the straight line by up to this share of their distance. */
const stray = { share: 0.6, most: 5000 };

/** Bus bays and platforms are long, and are longer where stops are far apart. */
const terminalSize = (toNextStop: number) => Math.min(Math.max(toNextStop / 5, 70), 300);

/** The way that a pattern's vehicles go, from its first stop to its last. */
export class Path {
  /** Longitudes and latitudes in turn. */
  readonly points: Float64Array;
  /** The metres to each point. */
  readonly metres: Float64Array;
  /** The metres to each stop. */
  readonly stops: readonly number[];
  readonly length: number;
  /** A vehicle has not set out until it is past the first of these metres, and has arrived at the second. */
  readonly leavesAt: number;
  readonly arrivesAt: number;

  constructor(
    positions: readonly Position[],
    /** The index of each stop's point. */
    stopPoints: readonly number[],
    /** It follows the road, and is not just straight lines between stops. */
    readonly shaped: boolean,
  ) {
    this.points = new Float64Array(positions.length * 2);
    this.metres = new Float64Array(positions.length);
    let length = 0;
    positions.forEach((position, index) => {
      this.points[index * 2] = position[0];
      this.points[index * 2 + 1] = position[1];
      this.metres[index] = length += metresBetween(positions[index - 1] ?? position, position);
    });
    this.length = length;
    this.stops = stopPoints.map((index) => this.metres[index] ?? 0);
    this.leavesAt = terminalSize(this.stops[1] ?? 0);
    this.arrivesAt = length - terminalSize(length - (this.stops.at(-2) ?? 0));
  }

  get segments(): number {
    return this.metres.length - 1;
  }

  toleranceAt(segment: number, usual: number): number {
    if (this.shaped) return usual;
    const length = (this.metres[segment + 1] ?? 0) - (this.metres[segment] ?? 0);
    return usual * 3 + Math.min(length * stray.share, stray.most);
  }

  /** Adds the passes within a range of segments to those found before it. A loop or a spur gives several. */
  addPasses(passes: Pass[], probe: Probe, usual: number, from = 0, until = this.segments): void {
    for (let segment = from; segment < until; segment++) {
      const distance = probe.measure(this.points, segment);
      const tolerance = this.toleranceAt(segment, usual);
      if (distance > tolerance) continue;
      const start = this.metres[segment] ?? 0;
      const along = start + probe.share * ((this.metres[segment + 1] ?? 0) - start);
      const last = passes.at(-1);
      // Two near points are one pass unless the path between them goes much farther than they are apart.
      if (last === undefined || along - last.along > (last.distance + distance) * 1.5 + 20)
        passes.push({ along, distance, tolerance });
      else if (distance < last.distance) passes[passes.length - 1] = { along, distance, tolerance };
    }
  }

  /** The metres from a position to the nearest point of the path. */
  distanceFrom(probe: Probe): number {
    let least = Infinity;
    for (let segment = 0; segment < this.segments; segment++)
      least = Math.min(least, probe.measure(this.points, segment));
    return least;
  }

  /** The index of the stop that a vehicle here is at, or else of the one ahead. */
  stopAhead(along: number): number {
    let [low, high] = [0, this.stops.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.stops[middle] ?? 0) + stopRadius < along) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The seconds by which a vehicle here, at this second of the trip's own clock, is behind it. */
  delayAt(trip: Trip, along: number, second: number, ahead = this.stopAhead(along)): number {
    const [before = 0, at = 0] = [this.stops[ahead - 1], this.stops[ahead]];
    if (ahead > 0 && at - along > stopRadius) {
      const left = trip.departure(ahead - 1);
      return second - left - ((trip.arrival(ahead) - left) * (along - before)) / (at - before);
    }
    // Waiting for the time to leave is not being early.
    return Math.max(
      second - trip.departure(ahead),
      ahead === 0 ? 0 : Math.min(second - trip.arrival(ahead), 0),
    );
  }
}

/** For each stop the segment that it lies by, never going back, with the least distance in all. */
function segmentsOfStops(shape: Float64Array, probes: readonly Probe[]): number[] {
  const count = shape.length / 2 - 1;
  const costs = new Float64Array(count);
  const shares = new Float64Array(count);
  const origins = probes.map((probe) => {
    const origin = new Int32Array(count);
    let [best, bestAt] = [Infinity, 0];
    for (let segment = 0; segment < count; segment++) {
      const distance = probe.measure(shape, segment);
      const before = costs[segment] ?? 0;
      // Two stops can share a segment only in their order along it.
      const same = before + (probe.share < (shares[segment] ?? 0) ? farFromShape : 0);
      origin[segment] = same < best ? segment : bestAt;
      costs[segment] = Math.min(same, best) + distance;
      shares[segment] = probe.share;
      if (before < best) [best, bestAt] = [before, segment];
    }
    return origin;
  });
  let segment = costs.reduce((least, cost, index) => (cost < (costs[least] ?? 0) ? index : least), 0);
  const segments = origins.reverse().map((origin) => {
    const own = segment;
    segment = origin[segment] ?? 0;
    return own;
  });
  return segments.reverse();
}

function alongShape(shape: Float64Array, places: readonly Position[]): Path | undefined {
  const probes = places.map((place) => new Probe(place));
  const vertices = positionsOf(shape);
  const positions: Position[] = [];
  const stopPoints: number[] = [];
  let [misses, reached] = [0, -1];
  for (const [index, segment] of segmentsOfStops(shape, probes).entries()) {
    const [probe, place, from, to] = [probes[index], places[index], vertices[segment], vertices[segment + 1]];
    if (!probe || !place || !from || !to) return undefined;
    const distance = probe.measure(shape, segment);
    if (distance > farFromShape) misses++;
    const onShape: Position = [
      from[0] + (to[0] - from[0]) * probe.share,
      from[1] + (to[1] - from[1]) * probe.share,
    ];
    for (let vertex = reached + 1; index > 0 && vertex <= segment; vertex++)
      positions.push(vertices[vertex] ?? from);
    reached = segment;
    // Shapes often stop short of a terminal's bays, or of the first and last stops altogether.
    const apart = distance > stopRadius;
    if (apart && index === 0) stopPoints.push(positions.push(place, onShape) - 2);
    else if (apart && index === places.length - 1) stopPoints.push(positions.push(onShape, place) - 1);
    else stopPoints.push(positions.push(onShape) - 1);
  }
  return misses * 3 > places.length ? undefined : new Path(positions, stopPoints, true);
}

const paths = new WeakMap<Pattern, Path | null>();

/** Null for a pattern with fewer than two stops that have a place. */
export function pathOf(pattern: Pattern): Path | null {
  let path = paths.get(pattern);
  if (path !== undefined) return path;
  const known = pattern.stops.flatMap(({ position }) => (position ? [position] : []));
  let last = known[0] ?? [0, 0];
  const places = pattern.stops.map(({ position }) => (last = position ?? last));
  path =
    known.length < 2
      ? null
      : ((pattern.shape && alongShape(pattern.shape, places)) ?? new Path(places, [...places.keys()], false));
  paths.set(pattern, path);
  return path;
}
