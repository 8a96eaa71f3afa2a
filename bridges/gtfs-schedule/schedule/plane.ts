import type { Position } from "../../../core/sdk/index.js";

// Over the few kilometres between points of a route the Earth is flat to well within a GPS fix's error,
// and plane geometry is a hundred times faster than geodesy.

export const metresPerDegree = 111_195;

/** The metres in a degree of longitude. */
export const eastScale = (lat: number) => metresPerDegree * Math.cos((lat * Math.PI) / 180);

export function metresBetween(from: Position, to: Position): number {
  const east = (to[0] - from[0]) * eastScale((from[1] + to[1]) / 2);
  const north = (to[1] - from[1]) * metresPerDegree;
  return Math.sqrt(east * east + north * north);
}

/** Measures one place against the segments of lines. Each `measure` sets `share` and gives metres. */
export class Probe {
  /** How far along the last segment its nearest point is, from 0 to 1. */
  share = 0;
  readonly lon: number;
  readonly lat: number;
  private readonly scale: number;

  constructor([lon, lat]: Position) {
    this.lon = lon;
    this.lat = lat;
    this.scale = eastScale(lat);
  }

  /** `points` has longitudes and latitudes in turn. */
  measure(points: Float64Array, segment: number): number {
    const x = ((points[segment * 2] ?? 0) - this.lon) * this.scale;
    const y = ((points[segment * 2 + 1] ?? 0) - this.lat) * metresPerDegree;
    const dx = ((points[segment * 2 + 2] ?? 0) - this.lon) * this.scale - x;
    const dy = ((points[segment * 2 + 3] ?? 0) - this.lat) * metresPerDegree - y;
    const squared = dx * dx + dy * dy;
    this.share = squared === 0 ? 0 : Math.min(Math.max(-(x * dx + y * dy) / squared, 0), 1);
    const east = x + this.share * dx;
    const north = y + this.share * dy;
    return Math.sqrt(east * east + north * north);
  }
}

export const positionsOf = (points: Float64Array): Position[] =>
  Array.from({ length: points.length / 2 }, (_, index) => [
    points[index * 2] ?? 0,
    points[index * 2 + 1] ?? 0,
  ]);
