import { fieldReader, type GeoEvent, type ProcessorContext } from "../../../core/sdk/index.js";
import { idOf } from "../../gtfs-rt/fields.js";
import type { Schedule, Trip } from "../schedule/model.js";
import type { MatcherSettings } from "./options.js";

type Named = { trip: string | null; block: string | null; route: string | null };

/** What a dispatcher has said of a vehicle, as far as the schedule knows it. */
export interface Assignment {
  readonly key: string;
  readonly level: "trip" | "block" | "route" | "none";
  readonly trip?: Trip;
  readonly routeId?: string;
  allows(trip: Trip): boolean;
}

export const unassigned: Assignment = { key: "", level: "none", allows: () => true };

export const toBlock = (block: string): Assignment => ({
  key: `block ${block}`,
  level: "block",
  allows: ({ details }) => details.block === block,
});

function resolve(schedule: Schedule, named: Named): Assignment {
  const trip = schedule.trips.get(named.trip ?? "");
  if (trip)
    return {
      key: `trip ${trip.id}`,
      level: "trip",
      trip,
      routeId: trip.pattern.route.id,
      allows: (each) => each === trip,
    };
  if (named.block !== null && schedule.blocks.has(named.block)) return toBlock(named.block);
  if (named.route === null) return unassigned;
  const byId = schedule.routes.get(named.route);
  const routes = byId
    ? [byId]
    : [...schedule.routes.values()].filter(({ shortName }) => shortName === named.route);
  if (routes.length === 0) return unassigned;
  const routeId = routes.length === 1 ? routes[0]?.id : undefined;
  return {
    key: `route ${named.route}`,
    level: "route",
    routeId,
    allows: ({ pattern }) => routes.includes(pattern.route),
  };
}

/** Gives each event's assignment: from its own fields, or else from the table. */
export async function assigner(settings: MatcherSettings, context: ProcessorContext) {
  const [trip, block, route] = [
    fieldReader(settings.trip_field),
    fieldReader(settings.block_field),
    fieldReader(settings.route_field),
  ];
  const namedIn = (event: GeoEvent): Named => ({
    trip: idOf(trip(event)) ?? null,
    block: idOf(block(event)) ?? null,
    route: idOf(route(event)) ?? null,
  });
  const table = context.state<Named>("assignments", { expireAfter: Infinity });
  if (settings.assignments) {
    await context.follow(settings.assignments, ({ events, complete }) => {
      if (complete) for (const [track] of table.entries()) table.delete(track);
      for (const row of events) {
        if (row.track === null) context.metrics.count("assignments_without_track");
        else if (row.removed) table.delete(row.track);
        else table.set(row.track, namedIn(row));
      }
      if (events.length > 0 && events.every(({ track }) => track === null))
        context.log.warn(
          "no row of the assignments names a vehicle. Give it a column vehicle_id, or name one in `track`.",
        );
    });
  }
  return (schedule: Schedule, track: string, event: GeoEvent): Assignment => {
    for (const named of [namedIn(event), settings.assignments && table.get(track)]) {
      if (!named || (named.trip ?? named.block ?? named.route) === null) continue;
      const assignment = resolve(schedule, named);
      if (assignment !== unassigned) return assignment;
      context.metrics.count("unknown_assignments");
    }
    return unassigned;
  };
}
