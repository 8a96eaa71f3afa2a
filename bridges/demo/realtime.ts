import type { transit_realtime } from "gtfs-realtime-bindings";
import { spec } from "../gtfs-rt/spec.js";
import { clockText, dayText } from "../gtfs-schedule/schedule/calendar.js";
import { headway, type Pattern, patterns, placeOn, tripAt } from "./network.js";

const day = 86_400;

/** Every bus at this second. The clock alone decides where they are, so the simulation keeps no state. */
function busesAt(now: number) {
  const latest = now - (now % headway);
  return patterns.flatMap((pattern) =>
    Array.from({ length: (pattern.line.minutes[1] * 60) / headway }, (_, back) =>
      busOn(pattern, latest - back * headway, now),
    ),
  );
}

function busOn(pattern: Pattern, start: number, now: number) {
  const { line, direction, length } = pattern;
  const { id, bus } = tripAt(pattern, start % day);
  // Each trip loses up to three minutes on the way, and makes them up in its layover.
  const lost = (Number(bus) * 37 + (start / headway) * 53) % 180;
  const duration = line.minutes[0] * 60 + lost;
  const share = Math.min((now - start) / duration, 1);
  const trip = {
    tripId: id,
    routeId: line.id,
    directionId: direction,
    startTime: clockText(start % day),
    startDate: dayText(Math.floor(start / day)),
    scheduleRelationship: spec.TripDescriptor.ScheduleRelationship.SCHEDULED,
  };
  const vehicle = { id: `bus-${bus}`, label: bus };
  return {
    pattern,
    start,
    lost,
    trip,
    vehicle,
    speed: share < 1 ? length / duration : 0,
    ...placeOn(pattern, share * length),
  };
}

type Entities = transit_realtime.IFeedEntity[];

function vehicles(now: number): Entities {
  const { STOPPED_AT, IN_TRANSIT_TO } = spec.VehiclePosition.VehicleStopStatus;
  return busesAt(now).map(
    ({ pattern, trip, vehicle, position: [longitude, latitude], bearing, speed, next }) => ({
      id: vehicle.id,
      vehicle: {
        trip,
        vehicle,
        position: { longitude, latitude, bearing: Math.round(bearing), speed: Math.round(speed * 10) / 10 },
        currentStopSequence: next + 1,
        stopId: pattern.calls[next]?.stop.id,
        currentStatus: speed === 0 ? STOPPED_AT : IN_TRANSIT_TO,
        timestamp: now,
      },
    }),
  );
}

function trips(now: number): Entities {
  return busesAt(now).map(({ pattern, start, lost, trip, vehicle, next }) => {
    const stopTimeUpdate = pattern.calls.map(({ stop, metres, seconds }, index) => {
      const delay = Math.round((lost * metres) / pattern.length);
      return { stopSequence: index + 1, stopId: stop.id, arrival: { delay, time: start + seconds + delay } };
    });
    return {
      id: trip.tripId,
      tripUpdate: { trip, vehicle, stopTimeUpdate: stopTimeUpdate.slice(next), timestamp: now },
    };
  });
}

function alerts(now: number): Entities {
  const translation = [
    { language: "en", text: "The lift at Central Station is out of service" },
    { language: "es", text: "El ascensor de Central Station está fuera de servicio" },
  ];
  const alert = {
    activePeriod: [{ start: now - (now % day) }],
    informedEntity: [{ stopId: "central-station" }],
    cause: spec.Alert.Cause.MAINTENANCE,
    effect: spec.Alert.Effect.ACCESSIBILITY_ISSUE,
    headerText: { translation },
  };
  return [{ id: "lift", alert }];
}

const feedOf = (entities: (now: number) => Entities) => (time: number) => {
  const timestamp = Math.floor(time / 1000);
  const header = {
    gtfsRealtimeVersion: "2.0",
    incrementality: spec.FeedHeader.Incrementality.FULL_DATASET,
    timestamp,
  };
  return spec.FeedMessage.encode({ header, entity: entities(timestamp) }).finish();
};

/** The feeds by path: each gives its bytes at a time. */
export const feeds = new Map([
  ["/vehicles.pb", feedOf(vehicles)],
  ["/trips.pb", feedOf(trips)],
  ["/alerts.pb", feedOf(alerts)],
]);
