import { defineTransport, UsageError } from "../../sdk/index.js";
import { options } from "./options.js";

export const mongodb = defineTransport({
  name: "mongodb",
  summary:
    "Writes events as MongoDB documents with GeoJSON geometry: a history, or the latest of each track.",
  schemes: ["mongodb", "mongodb+srv"],
  target: {
    options,
    confirms: true,
    medium: "records",
    defaultsFor: ({ mode }) => ({ removals: mode === "update" }),
    validate({ members }, { host, path, scheme }) {
      if (host === "" || !/^\/[^/?$. ]+(\?|$)/.test(path))
        throw new UsageError(
          `write the address as ${scheme}://HOST/DATABASE. The collection goes in the option collection.`,
        );
      if (members && scheme === "mongodb+srv")
        throw new UsageError("mongodb+srv:// finds the members by itself. Remove the option members.");
    },
    open: async (settings, context) => (await import("./target.js")).openMongoTarget(settings, context),
  },
});
