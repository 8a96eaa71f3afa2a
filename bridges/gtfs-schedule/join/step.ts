import { type EventStep, type GeoEvent, isGroup, type ProcessorContext } from "../../../core/sdk/index.js";
import { fill, idOf, secondIn } from "../../gtfs-rt/fields.js";
import type { ScheduleSettings } from "../options.js";
import type { Schedule } from "../schedule/model.js";
import { watchSchedule } from "../schedule/watch.js";
import { joinAlert } from "./alert.js";
import { joinedDefinitions } from "./definitions.js";
import { stopSplitter } from "./per-stop.js";
import { routeLines } from "./route-lines.js";
import { joinStops } from "./stops.js";
import { addTrip, findRun, findTrip, followsSchedule, isExpected } from "./trip.js";
import { addCurrentStop, delayOf } from "./vehicle.js";

/** The share of unmatched trips is taken over this many of the latest. */
const sampleSize = 1000;

/** Keeps the gauge of trips that the schedule lacks, and says so when they become the most. */
function unmatchedMeter({ metrics, log }: ProcessorContext): (matched: boolean) => void {
  const misses = new Uint8Array(sampleSize);
  let [seen, missed, warned] = [0, 0, false];
  return (matched) => {
    const place = seen++ % sampleSize;
    missed += Number(!matched) - (misses[place] ?? 0);
    misses[place] = Number(!matched);
    const share = missed / Math.min(seen, sampleSize);
    metrics.count(matched ? "matched_trips" : "unmatched_trips");
    metrics.gauge("unmatched_trip_share", share);
    if (share < 0.25) warned = false;
    if (warned || share <= 0.5 || seen < 50) return;
    warned = true;
    log.warn(
      `${Math.round(share * 100)}% of the latest trips are not in the schedule. Is it the one that the feed is made from?`,
    );
  };
}

export async function createJoin(
  settings: ScheduleSettings,
  perStop: boolean,
  context: ProcessorContext,
): Promise<EventStep> {
  let current: Schedule | undefined;
  let meter = unmatchedMeter(context);
  const close = await watchSchedule(settings, context, (schedule) => {
    current = schedule;
    meter = unmatchedMeter(context);
  });
  context.showOnMap(() => (current ? routeLines(current) : []));
  const split = perStop ? stopSplitter(joinedDefinitions(context.definitions, false), context) : undefined;

  function join(schedule: Schedule, event: GeoEvent): GeoEvent {
    if (event.kind === "alert") return joinAlert(schedule, event);
    if (!(
      idOf(event.fields.trip_id) ??
      idOf(event.fields.route_id) ??
      idOf(event.fields.stop_id) ??
      idOf(event.fields.affected_trip_id)
    ))
      return event;
    const fields = { ...event.fields };
    const named = findTrip(schedule, fields);
    if (isExpected(fields)) meter(named !== undefined);
    addTrip(fields, schedule, named);
    const trip = followsSchedule(fields) ? named : undefined;
    const updates = event.kind === "trip_update" ? [fields.stops ?? []].flat().filter(isGroup) : undefined;
    const observed = event.time === null ? undefined : event.time / 1000;
    // An update may come long before its trip, so its own predictions say best which day is meant.
    const predicted = updates
      ?.map((stop) => secondIn(stop.arrival_time ?? stop.departure_time))
      .find(Boolean);
    const run =
      trip &&
      findRun(
        schedule,
        trip,
        fields,
        predicted ?? observed ?? (context.live ? context.clock.now() / 1000 : undefined),
      );
    fill(fields, { start_date: fields.schedule_relationship === "DUPLICATED" ? undefined : run?.startDate });
    if (updates) fields.stops = joinStops(schedule, trip, run, fields, updates);
    else {
      const visit = addCurrentStop(fields, schedule, trip, run);
      if (run && observed !== undefined && event.geometry?.type === "Point")
        fill(fields, { delay: delayOf(run, event.geometry.coordinates, observed, visit) });
    }
    return { ...event, fields };
  }

  return {
    each(event) {
      const joined = current === undefined || event.removed ? event : join(current, event);
      return split && event.kind === "trip_update" ? split(joined) : joined;
    },
    close,
  };
}
