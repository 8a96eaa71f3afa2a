import { defineTransport, UsageError } from "../../sdk/index.js";
import { folderOptions } from "./options.js";

export const folder = defineTransport({
  name: "folder",
  summary: "Watches a folder, and reads each file once, when it has stopped changing.",
  schemes: ["folder"],
  source: {
    options: folderOptions,
    mode: "stream",
    watches: true,
    acknowledges: true,
    canWait: true,
    validate(options, { path, host }) {
      if (path === "" || host !== "") throw new UsageError("write the folder as folder:PATH.");
      if (options.delete && options.move_to) throw new UsageError(`give "delete" or "move_to", not both.`);
    },
    create: async (options, context) => new (await import("./watcher.js")).Watcher(options, context),
  },
});
