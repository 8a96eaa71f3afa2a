import { type GeoEvent, isOnEarth, type Position } from "../../sdk/index.js";

/** The event's position, if it is a point on the Earth. Trackers send 0,0 when they have no fix. */
export function fixOf({ geometry }: GeoEvent): Position | undefined {
  if (geometry?.type !== "Point") return undefined;
  const [lon, lat] = geometry.coordinates;
  return isOnEarth(lon, lat) && (lon !== 0 || lat !== 0) ? geometry.coordinates : undefined;
}
