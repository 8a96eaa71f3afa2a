import { defineTransport, UsageError } from "../../sdk/index.js";
import { options, sslMode } from "./options.js";

export const postgres = defineTransport({
  name: "postgres",
  summary: "Writes events as rows of a PostGIS table: a history, or the latest of each track.",
  schemes: ["postgres", "postgresql", "postgis"],
  target: {
    options,
    confirms: true,
    medium: "records",
    defaultsFor: ({ mode }) => ({ removals: mode === "update" }),
    validate(_, { path, scheme }) {
      const [database = "", query] = path.slice(1).split("?");
      if (!/^[^/]+$/.test(database) || database.includes("${"))
        throw new UsageError(
          `write the address as ${scheme}://HOST/DATABASE. The table goes in the option table.`,
        );
      for (const [name, value] of new URLSearchParams(query)) {
        if (name !== "sslmode" || !sslMode.safeParse(value).success)
          throw new UsageError(
            `the address's "${name}" is not understood. Its query may hold only sslmode: ${sslMode.options.join(", ")}.`,
          );
      }
    },
    open: async (settings, context) => (await import("./target.js")).openPostgresTarget(settings, context),
  },
});
