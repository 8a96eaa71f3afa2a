import { z } from "zod";
import { addingFields, type Definition, type FieldTypes } from "../../sdk/index.js";

export const keepFields = () =>
  z.boolean().default(true).describe("Copy the fields of the track's event into the report.");

/** The one kind that a detector emits in place of those that enter it. */
export function detectedKind(
  kind: string,
  types: FieldTypes,
  copied: readonly Definition[],
): readonly Definition[] {
  const fields = copied.flatMap((definition) => definition.fields);
  return addingFields([{ kind, fields, open: copied.some(({ open }) => open) }], types);
}
