import { addingFields, defineProcessor } from "../../../core/sdk/index.js";
import { tripUpdateDefinition } from "../../gtfs-rt/definitions.js";
import { options } from "./options.js";

export const tripMatcher = defineProcessor({
  name: "trip-matcher",
  summary: "Works out from positions and a GTFS schedule which trip a vehicle is on, and how late it is.",
  options,
  definitions(entering, { predictions }) {
    const matched = entering.flatMap((definition) =>
      definition.geometry === null
        ? [definition]
        : addingFields([definition], {
            trip_id: "string",
            route_id: "string",
            direction_id: "integer",
            start_date: "string",
            start_time: "string",
            schedule_relationship: "string",
            trip_headsign: "string",
            stop_id: "string",
            stop_name: "string",
            current_stop_sequence: "integer",
            current_status: "string",
            delay: "integer",
            off_route: "boolean",
          }),
    );
    return predictions && !matched.some(({ kind }) => kind === "trip_update")
      ? [...matched, tripUpdateDefinition]
      : matched;
  },
  create: async (settings, context) => (await import("./step.js")).createMatcher(settings, context),
});
