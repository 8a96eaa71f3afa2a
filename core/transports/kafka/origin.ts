import type { Fields } from "../../sdk/index.js";
import type { SourceOptions } from "./options.js";

/** The fields that a record's topic and key add to its events, if any are asked for. */
export function originOf(
  options: SourceOptions,
  topic: string,
  key: Buffer | null,
): { fields: Fields } | undefined {
  const { topic_field: topicField, key_field: keyField } = options;
  if (topicField === undefined && keyField === undefined) return undefined;
  const fields: Fields = {};
  if (topicField !== undefined) fields[topicField] = topic;
  if (keyField !== undefined) fields[keyField] = key?.toString() ?? null;
  return { fields };
}
