import { BadGeometry, positionOffEarth } from "../geo/geojson.js";
import { type Geometry, isOnEarth } from "../sdk/index.js";
import type { MappingSettings } from "./options.js";
import type { Placed } from "./places.js";

/** Gives a geometry in WGS 84. Throws `BadGeometry` for one that is not on the Earth. */
export type Grounder = (placed: Placed) => Geometry | null;

export async function loadGrounder(_: MappingSettings): Promise<Grounder> {
  return ({ geometry }) => {
    if (geometry === null) return null;
    if (geometry.type === "Point" && isOnEarth(geometry.coordinates[0], geometry.coordinates[1]))
      return geometry;
    const [lon, lat] = positionOffEarth(geometry) ?? [];
    if (lon === undefined || lat === undefined) return geometry;
    const advice = isOnEarth(lat, lon) ? ". Are the two swapped?" : "";
    throw new BadGeometry(`longitude ${lon}, latitude ${lat} is not on the Earth${advice}`);
  };
}
