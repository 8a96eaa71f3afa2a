import { z } from "zod";
import { isGroup } from "../../sdk/index.js";

export const byteOrder = () => z.enum(["big", "little"]);

const field = z
  .strictObject({
    name: z.string().min(1).describe("The field's name."),
    bit_offset: z
      .int()
      .min(0)
      .max(8_000_000)
      .optional()
      .describe("Where it starts, in bits. By default, after the field before."),
    width: z.int().min(1).max(8_000_000).describe("Its length in bits."),
    type: z
      .enum(["integer", "float", "boolean", "text", "hex"])
      .default("integer")
      .describe("What its bits are."),
    signed: z.boolean().default(false).describe("The integer is in two's complement."),
    byte_order: byteOrder().optional().describe("Its byte order, if not the frame's."),
    scale: z.number().optional().describe("What the number is multiplied by."),
    add: z.number().optional().describe("What is added after that."),
    missing: z.int().optional().describe("The number, before scaling, that stands for no value."),
    equals: z
      .int()
      .optional()
      .describe("The number that every such frame has here: a sync word or a message type."),
  })
  .refine(
    ({ type, width }) => type !== "float" || width === 32 || width === 64,
    "a float has a width of 32 or 64.",
  )
  .refine(
    ({ type, width }) => type !== "text" || width % 8 === 0,
    "text has a width that is a multiple of 8.",
  )
  .refine(
    ({ type, width }) => width <= 64 || type === "text" || type === "hex",
    "a number has a width of at most 64.",
  );

/** A frame's fields: a list, or a group with the names as its keys. */
export const layout = () =>
  z.preprocess(
    (value) =>
      isGroup(value)
        ? Object.entries(value).map(([name, rest]) => (isGroup(rest) ? { name, ...rest } : rest))
        : value,
    z.array(field).min(1),
  );

export type BitField = z.output<typeof field>;
