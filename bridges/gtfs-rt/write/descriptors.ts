import type { transit_realtime } from "gtfs-realtime-bindings";
import type { Fields, Value } from "../../../core/sdk/index.js";
import { idOf } from "../fields.js";
import { enumerations } from "../spec.js";
import { enumOf, unlessEmpty, wholeOf } from "./values.js";

/** How one event is to be written. */
export interface Treatment {
  /** It was read from GTFS-realtime and passes as it is: nothing is added, mended or left out. */
  readonly verbatim: boolean;
  /** When it was observed, in seconds, and never in the future. Absent when that is not known. */
  readonly timestamp: number | undefined;
}

export function startDateOf(value: Value | undefined, verbatim: boolean): string | undefined {
  return verbatim
    ? idOf(value)
    : /^(\d{4})-?(\d\d)-?(\d\d)$/
        .exec(idOf(value) ?? "")
        ?.slice(1)
        .join("");
}

export function startTimeOf(value: Value | undefined, verbatim: boolean): string | undefined {
  if (verbatim) return idOf(value);
  const [, clock, seconds = ":00"] = /^(\d\d?:[0-5]\d)(:[0-5]\d)?$/.exec(idOf(value) ?? "") ?? [];
  return clock && clock + seconds;
}

export function tripDescriptor(
  fields: Fields,
  verbatim: boolean,
): transit_realtime.ITripDescriptor | undefined {
  const tripId = idOf(fields.trip_id);
  const scheduleRelationship = enumOf(enumerations.tripRelationship, fields.schedule_relationship);
  const modifiedTrip = unlessEmpty({
    modificationsId: idOf(fields.modifications_id),
    affectedTripId: idOf(fields.affected_trip_id),
    startDate: startDateOf(fields.modified_start_date, verbatim),
    startTime: startTimeOf(fields.modified_start_time, verbatim),
  });
  // The specification forbids naming a modified trip in the usual way too, and the join adds its route.
  if (modifiedTrip && tripId === undefined && !verbatim) return { modifiedTrip, scheduleRelationship };
  return unlessEmpty({
    tripId,
    routeId: idOf(fields.route_id),
    directionId: wholeOf(fields.direction_id, 0, verbatim ? 2 ** 32 : 1),
    startDate: startDateOf(fields.start_date, verbatim),
    startTime: startTimeOf(fields.start_time, verbatim),
    scheduleRelationship,
    modifiedTrip,
  });
}

export function vehicleDescriptor(
  fields: Fields,
  fallbackId?: string,
): transit_realtime.IVehicleDescriptor | undefined {
  return unlessEmpty({
    id: idOf(fields.vehicle_id) ?? fallbackId,
    label: idOf(fields.label),
    licensePlate: idOf(fields.license_plate),
    wheelchairAccessible: enumOf(enumerations.wheelchairAccessible, fields.wheelchair_accessible),
  });
}
