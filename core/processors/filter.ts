import { z } from "zod";
import { expression } from "../expression/index.js";
import { defineProcessor, sameDefinitions } from "../sdk/index.js";

export const filter = defineProcessor({
  name: "filter",
  summary: "Passes the events for which a condition holds, and drops the rest.",
  options: z.strictObject({
    where: expression().describe("The condition, such as `speed > 5 && route_id == '101'`."),
  }),
  definitions: sameDefinitions,
  create({ where }, context) {
    const holds = where.bindCondition(context);
    return { each: (event) => (holds(event) ? event : null) };
  },
});
