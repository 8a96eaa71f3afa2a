import type { transit_realtime } from "gtfs-realtime-bindings";
import type { Fields } from "../../../core/sdk/index.js";
import { enumerations } from "../spec.js";
import { given } from "./values.js";

export function addTrip(fields: Fields, trip: transit_realtime.ITripDescriptor): void {
  if (trip.tripId) fields.trip_id = trip.tripId;
  if (trip.routeId) fields.route_id = trip.routeId;
  if (trip.directionId || given(trip, "directionId")) fields.direction_id = trip.directionId ?? 0;
  if (trip.startDate) fields.start_date = trip.startDate;
  if (trip.startTime) fields.start_time = trip.startTime;
  if (given(trip, "scheduleRelationship"))
    fields.schedule_relationship = enumerations.tripRelationship.name(trip.scheduleRelationship ?? 0);
  const modified = trip.modifiedTrip;
  if (!modified) return;
  if (modified.modificationsId) fields.modifications_id = modified.modificationsId;
  if (modified.affectedTripId) fields.affected_trip_id = modified.affectedTripId;
  if (modified.startDate) fields.modified_start_date = modified.startDate;
  if (modified.startTime) fields.modified_start_time = modified.startTime;
}

export function addVehicle(fields: Fields, vehicle: transit_realtime.IVehicleDescriptor): void {
  if (vehicle.id) fields.vehicle_id = vehicle.id;
  if (vehicle.label) fields.label = vehicle.label;
  if (vehicle.licensePlate) fields.license_plate = vehicle.licensePlate;
  if (given(vehicle, "wheelchairAccessible"))
    fields.wheelchair_accessible = enumerations.wheelchairAccessible.name(vehicle.wheelchairAccessible ?? 0);
}
