import { z } from "zod";
import { defineTransport, UsageError } from "../../sdk/index.js";

export const tail = defineTransport({
  name: "tail",
  summary: "Follows a file as it grows, through rotation and restarts.",
  schemes: ["tail"],
  source: {
    options: z.strictObject({
      start_at: z
        .enum(["beginning", "end"])
        .default("beginning")
        .describe("Where to start the very first time. After that it goes on from where it was."),
    }),
    mode: "stream",
    watches: true,
    acknowledges: true,
    canWait: true,
    validate(_, { path, host }) {
      if (path === "" || host !== "") throw new UsageError("write the file as tail:PATH.");
    },
    create: async ({ start_at }, context) =>
      new (await import("./follower.js")).Follower(start_at === "end", context),
  },
});
