import { z } from "zod";
import { baseUrl } from "../../core/mapping/index.js";
import { oneOrMore } from "../../core/sdk/index.js";

export const base_url = baseUrl().prefault("https://api.x.com").describe("Where the service is.");

const rule = z.preprocess(
  (given) => (typeof given === "string" ? { value: given } : given),
  z.strictObject({
    value: z.string().min(1).max(1024).describe("The rule, such as `has:geo flood`."),
    tag: z.string().optional().describe("Its name in a post's `rules`."),
  }),
);

export const readOptions = z.strictObject({
  rules: oneOrMore(rule)
    .optional()
    .describe("Rules to add to the app's stream before connecting, unless it has them."),
  replace_rules: z
    .boolean()
    .default(false)
    .describe("Delete the app's other rules. They outlive a connection, and their posts are billed."),
  backfill_minutes: z
    .int()
    .min(1)
    .max(5)
    .optional()
    .describe("Ask for this many past minutes on each connection, if the plan allows it."),
  base_url,
});

export type StreamSettings = z.output<typeof readOptions>;
