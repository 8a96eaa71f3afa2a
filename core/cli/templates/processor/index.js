import { addingFields, defineProcessor, eachEvent, withFields, z } from "upriver";

export default defineProcessor({
  name: "plug-in-name",
  summary: "Numbers the events of each track.",
  options: z.strictObject({
    into: z.string().default("count").describe("The field for the number."),
  }),
  // Saying which fields it adds gives CSV its columns, and lets `upriver check` find a misspelt one.
  definitions: (entering, { into }) => addingFields(entering, { [into]: "integer" }),
  create({ into }, context) {
    // State is committed with the events, and survives a restart.
    const counts = context.state("counts");
    return eachEvent((event) => {
      if (event.track === null) return event;
      const count = (counts.get(event.track) ?? 0) + 1;
      counts.set(event.track, count);
      return withFields(event, { [into]: count });
    });
  },
});
