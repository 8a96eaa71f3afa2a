import {
  type Fields,
  type GeoEvent,
  type Geometry,
  isGroup,
  type Position,
} from "../../../core/sdk/index.js";
import { fill, idOf } from "../../gtfs-rt/fields.js";
import type { Pattern, Schedule } from "../schedule/model.js";
import { positionsOf } from "../schedule/plane.js";

/** The schedule's things that one selector picks out. Its parts hold together: a stop on a route is that stop alone. */
function resolve(schedule: Schedule, selector: Fields) {
  // With no start date a trip means each of its runs while the alert is active, so no day is chosen for it.
  const trip = schedule.trips.get(idOf(selector.trip_id) ?? "");
  const route =
    schedule.routes.get(idOf(selector.route_id) ?? idOf(selector.trip_route_id) ?? "") ?? trip?.pattern.route;
  const stop = schedule.stops.get(idOf(selector.stop_id) ?? "");
  const direction = selector.direction_id ?? selector.trip_direction_id ?? null;
  const goesThatWay = ({ trips }: Pattern) =>
    direction === null || trips.some(({ details }) => details.direction === direction);
  const patterns = idOf(selector.stop_id)
    ? []
    : trip
      ? [trip.pattern]
      : (route?.patterns.filter(goesThatWay) ?? []);
  return { trip, route, stop, patterns };
}

export function geometryOf(points: Position[], patterns: Iterable<Pattern>): Geometry | null {
  const ways = new Map<unknown, Pattern>();
  for (const pattern of patterns)
    ways.set(pattern.shape ?? pattern.stops.map(({ id }) => id).join("\n"), pattern);
  const lines = [...ways.values()]
    .map(({ shape, stops }) =>
      shape ? positionsOf(shape) : stops.flatMap(({ position }) => (position ? [position] : [])),
    )
    .filter((line) => line.length >= 2);
  const geometries: Geometry[] = [];
  if (points[0])
    geometries.push(
      points.length === 1
        ? { type: "Point", coordinates: points[0] }
        : { type: "MultiPoint", coordinates: points },
    );
  if (lines[0])
    geometries.push(
      lines.length === 1
        ? { type: "LineString", coordinates: lines[0] }
        : { type: "MultiLineString", coordinates: lines },
    );
  return geometries.length === 2 ? { type: "GeometryCollection", geometries } : (geometries[0] ?? null);
}

/** Names an alert's routes and stops, and gives it their geometry unless it has its own. */
export function joinAlert(schedule: Schedule, event: GeoEvent): GeoEvent {
  const { informed_entity: list } = event.fields;
  const selectors = (Array.isArray(list) ? list.filter(isGroup) : [event.fields]).map((given) => ({
    given,
    ...resolve(schedule, given),
  }));
  const distinct = <T>(values: (T | undefined)[]) =>
    [...new Set(values)].filter((value): value is T => Boolean(value));
  const fields: Fields = {
    ...event.fields,
    route_names: distinct(selectors.map(({ route }) => route?.shortName || route?.longName)),
    stop_names: distinct(selectors.map(({ stop }) => stop?.name)),
  };
  if (Array.isArray(list)) {
    fields.informed_entity = selectors.map(({ given, route, stop, trip }) => {
      const named = { ...given };
      fill(named, {
        route_short_name: route?.shortName,
        route_long_name: route?.longName,
        stop_name: stop?.name,
        trip_headsign: trip?.details.headsign,
      });
      return named;
    });
  }
  const points = distinct(selectors.map(({ stop }) => stop?.position));
  return {
    ...event,
    fields,
    geometry: event.geometry ?? geometryOf(points, new Set(selectors.flatMap(({ patterns }) => patterns))),
  };
}
