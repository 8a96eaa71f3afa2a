import { z } from "zod";
import { defineTransport, UsageError } from "../../sdk/index.js";

export const tail = defineTransport({
  name: "tail",
  summary: "Follows a file as it grows, through rotation and restarts.",
  schemes: ["tail"],
  source: {
    options: z.strictObject({
      start: z
        .enum(["earliest", "latest"])
        .default("earliest")
        .describe(
          "Whether the very first run reads the file from its first line or from its end. Later ones resume.",
        ),
    }),
    mode: "stream",
    watches: true,
    acknowledges: true,
    canWait: true,
    validate(_, { path, host }) {
      if (path === "" || host !== "") throw new UsageError("write the file as tail:PATH.");
    },
    create: async ({ start }, context) =>
      new (await import("./follower.js")).Follower(start === "latest", context),
  },
});
