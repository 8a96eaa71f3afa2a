import type { GeoEvent } from "../../../core/sdk/index.js";
import type { Schedule } from "../schedule/model.js";
import { geometryOf } from "./alert.js";

/** A large network has many short workings. The busiest of each route show its shape well enough. */
const patternsShown = 4;

/** Each route as a line, for the console's map. */
export function routeLines({ routes }: Schedule): GeoEvent[] {
  return Array.from(routes.values(), ({ id, color, patterns }) => ({
    kind: "route",
    track: id,
    time: null,
    geometry: geometryOf(
      [],
      patterns.toSorted((a, b) => b.trips.length - a.trips.length).slice(0, patternsShown),
    ),
    fields: { route_id: id, route_color: color },
  }));
}
