import { z } from "zod";
import { duration, oneOrMore } from "../../sdk/index.js";

export const folderOptions = z.strictObject({
  files: oneOrMore(z.string().min(1))
    .optional()
    .describe("The names to read, such as *.csv. One may also end the address. By default, all."),
  recursive: z.boolean().default(false).describe("Look in the folders inside it too."),
  settle: duration()
    .prefault("2s")
    .describe("How long a file's size and date must stay as they are before it is read."),
  delete: z.boolean().default(false).describe("Delete each file once its events are safe."),
  move_to: z.string().min(1).optional().describe("Move each file to this folder once its events are safe."),
});

export type FolderSettings = z.output<typeof folderOptions>;
