import { type Fields, valueText } from "../../core/sdk/index.js";

/** Names one run of a trip: `trip_id:start_date:start_time`, less the parts that are not given. */
export function tripInstance(fields: Fields): string | undefined {
  const duplicated = fields.new_trip_id !== undefined && fields.new_trip_id !== null;
  const id = duplicated ? fields.new_trip_id : (fields.trip_id ?? fields.affected_trip_id);
  const date = duplicated ? fields.new_start_date : (fields.start_date ?? fields.modified_start_date);
  const time = duplicated ? fields.new_start_time : (fields.start_time ?? fields.modified_start_time);
  // With no trip id, a route names a run only together with its start time.
  if (!id && !(fields.route_id && time)) return undefined;
  return (id ? [id, date, time] : [fields.route_id, fields.direction_id, date, time])
    .filter((part) => part !== undefined && part !== null)
    .map(valueText)
    .join(":");
}
