import type { z } from "zod";
import { jsonSchemaOf, type OptionsSchema } from "../sdk/index.js";
import { columns } from "./session.js";

type Schema = z.core.JSONSchema.JSONSchema;

export interface OptionRow {
  /** Dotted, for an option inside a group. */
  readonly name: string;
  readonly type: string;
  /** "required", the default, or nothing. */
  readonly fallback: string;
  readonly description: string;
}

const asSchema = (schema: unknown): Schema =>
  typeof schema === "object" && schema !== null ? (schema as Schema) : {};

function typeOf(schema: Schema): string {
  const choices = schema.anyOf ?? schema.oneOf;
  if (schema.writeOnly) return "secret";
  if (schema.format) return schema.format;
  if (schema.enum ?? schema.const) return (schema.enum ?? [schema.const]).join(" | ");
  if (choices) return [...new Set(choices.map(typeOf))].join(" | ");
  if (schema.type === "array")
    return `${schema.oneOrMore ? "one or more" : "list of"} ${typeOf(asSchema(schema.items))}`;
  return { string: "text", object: "group" }[String(schema.type)] ?? String(schema.type ?? "any");
}

function rowsOf(schema: Schema, prefix: string): OptionRow[] {
  return Object.entries(schema.properties ?? {}).flatMap(([key, given]) => {
    const option = asSchema(given);
    const usual =
      typeof option.default === "string" && option.default.trim() !== ""
        ? option.default
        : JSON.stringify(option.default);
    const fallback =
      schema.required?.includes(key) && option.default === undefined
        ? "required"
        : /^(\[\]|\{\})$/.test(usual)
          ? ""
          : (usual ?? "");
    return [
      { name: prefix + key, type: typeOf(option), fallback, description: option.description ?? "" },
      ...rowsOf(option, `${prefix}${key}.`),
    ];
  });
}

/** A component's options, from its declaration. */
export function optionRows(schema: OptionsSchema): OptionRow[] {
  return rowsOf(jsonSchemaOf(schema), "");
}

export function optionsTable(schema: OptionsSchema): string {
  const rows = optionRows(schema).map(({ name, type, fallback, description }) => {
    const note = fallback === "" ? "" : fallback === "required" ? "; required" : `; default ${fallback}`;
    return [name, `${description} (${type}${note})`];
  });
  return rows.length === 0 ? "  none" : columns(rows, "  ");
}
