import { z } from "zod";
import { oneOrMore } from "../../core/sdk/index.js";

export const options = z.strictObject({
  kinds: oneOrMore(z.enum(["station", "vehicle"]))
    .prefault(["station", "vehicle"])
    .describe("What to fetch when the address is the system's gbfs.json."),
  language: z.string().default("en").describe("The language of names, where the system has it."),
});

export type GbfsSettings = z.output<typeof options>;
