import { type Definition, defineKind, type FieldTypes } from "../../core/sdk/index.js";

const trip: FieldTypes = {
  trip_id: "string",
  route_id: "string",
  direction_id: "integer",
  start_date: "string",
  start_time: "string",
  schedule_relationship: "string",
};

const modifiedTrip: FieldTypes = {
  modifications_id: "string",
  affected_trip_id: "string",
  modified_start_date: "string",
  modified_start_time: "string",
};

const vehicle: FieldTypes = {
  vehicle_id: "string",
  label: "string",
  license_plate: "string",
  wheelchair_accessible: "string",
};

const entity: FieldTypes = { entity_id: "string", time_source: "string" };
const period: FieldTypes = { start: "time", end: "time" };
const translations: FieldTypes = {
  language: "string",
  translations: { field: "string", language: "string", text: "string" },
};

export const tripUpdateDefinition = defineKind(
  "trip_update",
  {
    ...trip,
    ...vehicle,
    delay: "integer",
    stops: {
      stop_sequence: "integer",
      stop_id: "string",
      arrival_time: "time",
      arrival_delay: "integer",
      arrival_uncertainty: "integer",
      arrival_scheduled_time: "time",
      departure_time: "time",
      departure_delay: "integer",
      departure_uncertainty: "integer",
      departure_scheduled_time: "time",
      schedule_relationship: "string",
      departure_occupancy_status: "string",
      assigned_stop_id: "string",
      stop_headsign: "string",
      pickup_type: "string",
      drop_off_type: "string",
    },
    trip_headsign: "string",
    trip_short_name: "string",
    shape_id: "string",
    new_trip_id: "string",
    new_start_date: "string",
    new_start_time: "string",
    ...modifiedTrip,
    ...entity,
  },
  { geometry: null },
);

export const definitions: readonly Definition[] = [
  defineKind(
    "vehicle",
    {
      ...vehicle,
      ...trip,
      bearing: "number",
      speed: "number",
      odometer: "number",
      current_stop_sequence: "integer",
      stop_id: "string",
      current_status: "string",
      congestion_level: "string",
      occupancy_status: "string",
      occupancy_percentage: "integer",
      multi_carriage_details: {
        id: "string",
        label: "string",
        occupancy_status: "string",
        occupancy_percentage: "integer",
        carriage_sequence: "integer",
      },
      ...modifiedTrip,
      ...entity,
    },
    { geometry: "Point" },
  ),
  tripUpdateDefinition,
  defineKind(
    "alert",
    {
      header_text: "string",
      description_text: "string",
      url: "string",
      cause: "string",
      cause_detail: "string",
      effect: "string",
      effect_detail: "string",
      severity_level: "string",
      active: "boolean",
      active_period: period,
      communication_period: period,
      impact_period: period,
      informed_entity: {
        agency_id: "string",
        route_type: "integer",
        stop_id: "string",
        ...trip,
        trip_route_id: "string",
        trip_direction_id: "integer",
        ...modifiedTrip,
      },
      tts_header_text: "string",
      tts_description_text: "string",
      image: { url: "string", media_type: "string", language: "string" },
      image_alternative_text: "string",
      ...translations,
      ...entity,
    },
    { geometry: null },
  ),
  defineKind("shape", { shape_id: "string", ...entity }, { geometry: "LineString" }),
  defineKind(
    "stop",
    {
      stop_id: "string",
      stop_code: "string",
      stop_name: "string",
      tts_stop_name: "string",
      stop_desc: "string",
      zone_id: "string",
      stop_url: "string",
      parent_station: "string",
      stop_timezone: "string",
      wheelchair_boarding: "string",
      level_id: "string",
      platform_code: "string",
      ...translations,
      ...entity,
    },
    { geometry: "Point" },
  ),
  defineKind(
    "trip_modifications",
    {
      selected_trips: { trip_ids: "list", shape_id: "string" },
      start_times: "list",
      service_dates: "list",
      modifications: {
        start_stop_sequence: "integer",
        start_stop_id: "string",
        end_stop_sequence: "integer",
        end_stop_id: "string",
        propagated_modification_delay: "integer",
        replacement_stops: { stop_id: "string", travel_time_to_stop: "integer" },
        service_alert_id: "string",
        last_modified_time: "time",
      },
      ...entity,
    },
    { geometry: null },
  ),
];
