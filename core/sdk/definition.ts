import type { GeoEvent, Value } from "./event.js";
import type { Geometry } from "./geometry.js";

export type FieldType = "string" | "number" | "integer" | "boolean" | "time" | "geometry" | "list" | "group";

export interface FieldDefinition {
  readonly name: string;
  readonly type: FieldType;
  /** The members of a group, or of each item of a list. */
  readonly fields?: readonly FieldDefinition[];
}

/** A kind's fields, in order. It gives CSV its columns and a table its types. */
export interface Definition {
  readonly kind: string;
  readonly fields: readonly FieldDefinition[];
  /** The type that its geometry has: null when it never has one, absent when it varies. */
  readonly geometry?: Geometry["type"] | null;
  /** Events may have more fields than are listed. */
  readonly open?: boolean;
}

/** Field name to type; a nested object lists the members of a list's items. */
export interface FieldTypes {
  readonly [name: string]: FieldType | FieldTypes;
}

export function fieldDefinitions(types: FieldTypes): FieldDefinition[] {
  return Object.entries(types).map(([name, type]) =>
    typeof type === "string" ? { name, type } : { name, type: "list", fields: fieldDefinitions(type) },
  );
}

export function defineKind(
  kind: string,
  types: FieldTypes,
  rest: Pick<Definition, "geometry" | "open"> = {},
): Definition {
  return { kind, fields: fieldDefinitions(types), ...rest };
}

/** The definitions after a step has set these fields on every event. */
export function addingFields(definitions: readonly Definition[], types: FieldTypes): Definition[] {
  const added = fieldDefinitions(types);
  return definitions.map((definition) => ({
    ...definition,
    fields: [...new Map([...definition.fields, ...added].map((field) => [field.name, field])).values()],
  }));
}

/** For a step that adds and drops no field. */
export const sameDefinitions = (definitions: readonly Definition[]): readonly Definition[] => definitions;

const isoUtc = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

/** Numbers are never taken for integers: the next one may have a fraction. */
export function typeOfValue(value: Value): FieldType {
  if (typeof value === "number") return "number";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "string") return isoUtc.test(value) ? "time" : "string";
  if (value === null) return "string";
  return Array.isArray(value) ? "list" : "group";
}

/** The fields that events of these kinds have: the declared ones in order, then any others that they show. */
export function fieldsOf(events: readonly GeoEvent[], definitions: readonly Definition[]): FieldDefinition[] {
  const kinds = new Set(events.map((event) => event.kind));
  const found = new Map<string, FieldDefinition>();
  for (const definition of definitions) {
    if (events.length > 0 && !kinds.has(definition.kind)) continue;
    for (const field of definition.fields) if (!found.has(field.name)) found.set(field.name, field);
  }
  const onlyNull = new Set<string>();
  for (const { fields } of events) {
    for (const name in fields) {
      if (found.has(name) && !onlyNull.has(name)) continue;
      const value = fields[name] ?? null;
      found.set(name, { name, type: typeOfValue(value) });
      if (value === null) onlyNull.add(name);
      else onlyNull.delete(name);
    }
  }
  return [...found.values()];
}
