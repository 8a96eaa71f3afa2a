import { z } from "zod";
import { defineProcessor } from "../../../core/sdk/index.js";
import { scheduleSource } from "../options.js";
import { joinedDefinitions } from "./definitions.js";

export const perStop = () =>
  z
    .boolean()
    .default(false)
    .describe("Turn each trip update into one located `stop_time` event per stop, each with its own track.");

export const scheduleJoin = defineProcessor({
  name: "schedule-join",
  summary: "Adds names, colours, scheduled times, delays and places from a GTFS schedule.",
  options: z.strictObject({ static: scheduleSource(), per_stop: perStop() }),
  definitions: (entering, options) => joinedDefinitions(entering, options.per_stop),
  create: async (options, context) =>
    (await import("./step.js")).createJoin(options.static, options.per_stop, context),
});
