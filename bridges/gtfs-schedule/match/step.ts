import type { EventStep, Fields, GeoEvent, Position, ProcessorContext } from "../../../core/sdk/index.js";
import { fill, idOf } from "../../gtfs-rt/fields.js";
import { findRun } from "../join/trip.js";
import type { Schedule } from "../schedule/model.js";
import { pathOf, stopRadius } from "../schedule/path.js";
import { Probe } from "../schedule/plane.js";
import { Run } from "../schedule/run.js";
import { watchSchedule } from "../schedule/watch.js";
import { assigner } from "./assignment.js";
import { Punctuality } from "./costs.js";
import type { MatcherSettings } from "./options.js";
import { type Match, Matcher } from "./matcher.js";
import { Network } from "./network.js";
import { Predictions, type Progress } from "./predictions.js";

/** Consumers take a vehicle that is farther than this from its trip's shape for an error. */
const offRoute = 200;

/** The fields that describe a trip. An event's own are dropped, since they may be of another trip than the one found. */
const tripFields = new Set(
  "trip_id direction_id start_date start_time schedule_relationship trip_headsign stop_id stop_name current_stop_sequence current_status delay off_route".split(
    " ",
  ),
);

function withoutTrip(given: Fields): Fields {
  const fields: Fields = {};
  for (const name in given) if (!tripFields.has(name)) fields[name] = given[name] ?? null;
  return fields;
}

function addRun(fields: Fields, run: Run): void {
  const { id, pattern, details, isUnscheduled } = run.trip;
  fields.route_id = pattern.route.id;
  fill(fields, {
    trip_id: id,
    direction_id: details.direction,
    start_date: run.startDate,
    start_time: run.startTime,
    schedule_relationship: isUnscheduled ? "UNSCHEDULED" : "SCHEDULED",
    trip_headsign: details.headsign,
  });
}

/** The fields of a matched position, and its progress if there is any to predict from. */
function describe(
  schedule: Schedule,
  event: GeoEvent,
  position: Position,
  second: number,
  { guess, routeId, assignment }: Match,
) {
  const fields = withoutTrip(event.fields);
  const trip = guess ? schedule.trips.get(guess.trip) : assignment.trip;
  // An assigned trip is named on trust, even while the vehicle is still on its way to it.
  const run =
    trip &&
    (guess ? new Run(schedule, trip, guess.day, guess.start) : findRun(schedule, trip, event.fields, second));
  if (!run) {
    const route = assignment.routeId ?? routeId;
    if (route !== undefined) fields.route_id = route;
    else if (!schedule.routes.has(idOf(fields.route_id) ?? "")) delete fields.route_id;
    return { fields };
  }
  addRun(fields, run);
  const path = pathOf(run.trip.pattern);
  if (!path) return { fields };
  if (!guess || guess.seenAt < second) {
    if (path.shaped && path.distanceFrom(new Probe(position)) > offRoute) fields.off_route = true;
    return { fields };
  }
  const { stops, sequences } = run.trip.pattern;
  const stop = guess.state === "waiting" ? 0 : path.stopAhead(guess.along);
  const isThere = guess.state === "waiting" || (path.stops[stop] ?? 0) - guess.along <= stopRadius;
  fill(fields, {
    stop_id: stops[stop]?.id,
    stop_name: stops[stop]?.name,
    current_stop_sequence: sequences[stop],
    current_status: isThere ? "STOPPED_AT" : "IN_TRANSIT_TO",
    delay: run.trip.isUnscheduled ? undefined : Math.round(guess.delay) + 0,
  });
  const progress: Progress = { run, stop, delay: guess.delay };
  return { fields, progress };
}

export async function createMatcher(
  settings: MatcherSettings,
  context: ProcessorContext,
): Promise<EventStep> {
  const { metrics, clock, live } = context;
  const assignmentOf = await assigner(settings, context);
  let network: Network | undefined;
  const close = await watchSchedule(settings.static, context, async (schedule, signal) => {
    network = await Network.of(schedule, settings.tolerance, signal);
  });
  const matcher = new Matcher(
    context.state("tracks"),
    new Punctuality(settings.usual_early / 1000, settings.usual_late / 1000),
  );
  const predictions = settings.predictions ? new Predictions(context, settings.expire_after) : undefined;

  return {
    each(event) {
      const { kind, track, geometry } = event;
      if (
        track === null ||
        kind === "trip_update" ||
        kind === "alert" ||
        kind === "stop" ||
        kind === "stop_time"
      )
        return event;
      if (event.removed) {
        matcher.forget(track);
        return [event, ...(predictions?.withdraw(track, event.time) ?? [])];
      }
      const time = event.time ?? (live ? clock.now() : null);
      if (network === undefined || geometry?.type !== "Point" || time === null) return event;
      const { schedule } = network;
      const match = matcher.match(
        network,
        track,
        geometry.coordinates,
        time / 1000,
        assignmentOf(schedule, track, event),
      );
      if (match === undefined) {
        metrics.count("late_positions");
        return event;
      }
      const { fields: found, progress } = describe(schedule, event, geometry.coordinates, time / 1000, match);
      // Positions and trip updates must pair a trip with the same vehicle, so a second one on it keeps only its route.
      const fields = predictions?.isAnothers(track, found, time) ? withoutTrip(found) : found;
      metrics.count(fields.trip_id ? "matched_positions" : "unmatched_positions");
      const matched = { ...event, fields };
      return predictions ? [matched, ...predictions.after(track, matched, time, progress)] : matched;
    },
    tick: (now) => predictions?.expired(now) ?? [],
    close,
  };
}
