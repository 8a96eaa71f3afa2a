/** Longitude, latitude and, when known, height in metres. */
export type Position = [lon: number, lat: number, ...height: number[]];

/** A GeoJSON geometry. */
export type Geometry =
  | { type: "Point"; coordinates: Position }
  | { type: "MultiPoint"; coordinates: Position[] }
  | { type: "LineString"; coordinates: Position[] }
  | { type: "MultiLineString"; coordinates: Position[][] }
  | { type: "Polygon"; coordinates: Position[][] }
  | { type: "MultiPolygon"; coordinates: Position[][][] }
  | { type: "GeometryCollection"; geometries: Geometry[] };

export function point(lon: number, lat: number, height?: number): Geometry {
  return { type: "Point", coordinates: height === undefined ? [lon, lat] : [lon, lat, height] };
}

/** False for NaN too. */
export function isOnEarth(lon: number, lat: number): boolean {
  return Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
}
