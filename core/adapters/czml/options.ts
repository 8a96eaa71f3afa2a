import { z } from "zod";

export const options = z.strictObject({
  title: z.string().default("upriver").describe("The document's name."),
  name_field: z.string().default("track").describe("The field that names and labels each entity."),
  color: z
    .string()
    .regex(/^#[\da-f]{6}$/i, 'must be written as "#rrggbb".')
    .default("#ffcc00")
    .describe("The colour of points, lines and areas."),
  labels: z.boolean().default(true).describe("Show each point's name beside it."),
  animate: z
    .boolean()
    .optional()
    .describe(
      "Tag positions with their times, so that Cesium's clock plays them back. By default, in files.",
    ),
});

export type CzmlSettings = z.output<typeof options>;
