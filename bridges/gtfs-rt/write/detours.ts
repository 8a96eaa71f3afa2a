import type { transit_realtime } from "gtfs-realtime-bindings";
import type { Fields, GeoEvent, Value } from "../../../core/sdk/index.js";
import { idOf, secondIn } from "../fields.js";
import { encodePolyline } from "../polyline.js";
import { enumerations, stopTexts } from "../spec.js";
import { translatedTexts } from "./translations.js";
import { enumOf, groupsOf, unlessEmpty, wholeOf } from "./values.js";

const idsOf = (value: Value | undefined) =>
  Array.isArray(value) ? value.flatMap((each) => idOf(each) ?? []) : [];

export function shapeMessage({ fields, geometry }: GeoEvent): transit_realtime.IShape {
  return {
    shapeId: idOf(fields.shape_id),
    encodedPolyline: geometry?.type === "LineString" ? encodePolyline(geometry.coordinates) : undefined,
  };
}

export function stopMessage({ fields, geometry }: GeoEvent): transit_realtime.IStop {
  const [stopLon, stopLat] = geometry?.type === "Point" ? geometry.coordinates : [];
  return {
    ...translatedTexts(fields, stopTexts, undefined),
    stopId: idOf(fields.stop_id),
    stopLon,
    stopLat,
    zoneId: idOf(fields.zone_id),
    parentStation: idOf(fields.parent_station),
    stopTimezone: idOf(fields.stop_timezone),
    wheelchairBoarding: enumOf(enumerations.wheelchairBoarding, fields.wheelchair_boarding),
    levelId: idOf(fields.level_id),
  };
}

export function tripModificationsMessage(fields: Fields): transit_realtime.ITripModifications {
  return {
    selectedTrips: groupsOf(fields.selected_trips).map((trips) => ({
      tripIds: idsOf(trips.trip_ids),
      shapeId: idOf(trips.shape_id),
    })),
    startTimes: idsOf(fields.start_times),
    serviceDates: idsOf(fields.service_dates),
    modifications: groupsOf(fields.modifications).map((change) => ({
      startStopSelector: unlessEmpty({
        stopSequence: wholeOf(change.start_stop_sequence, 0),
        stopId: idOf(change.start_stop_id),
      }),
      endStopSelector: unlessEmpty({
        stopSequence: wholeOf(change.end_stop_sequence, 0),
        stopId: idOf(change.end_stop_id),
      }),
      propagatedModificationDelay: wholeOf(change.propagated_modification_delay),
      replacementStops: groupsOf(change.replacement_stops).map((stop) => ({
        stopId: idOf(stop.stop_id),
        travelTimeToStop: wholeOf(stop.travel_time_to_stop),
      })),
      serviceAlertId: idOf(change.service_alert_id),
      lastModifiedTime: secondIn(change.last_modified_time),
    })),
  };
}
