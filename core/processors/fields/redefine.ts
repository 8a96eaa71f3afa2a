import type { Definition, FieldDefinition, FieldType } from "../../sdk/index.js";

export type Shape = Omit<FieldDefinition, "name">;

const builtInTypes = new Map<string, FieldType>([
  ["kind", "string"],
  ["track", "string"],
  ["time", "time"],
  ["lon", "number"],
  ["lat", "number"],
  ["geometry", "geometry"],
  ["removed", "boolean"],
]);

/** What a name or a dotted path holds, where the definition tells. */
export function fieldOf(definition: Definition, name: string): Shape | undefined {
  const type = builtInTypes.get(name);
  if (type) return { type };
  const among = (fields: readonly FieldDefinition[] | undefined, key: string) =>
    fields?.find((field) => field.name === key);
  return (
    among(definition.fields, name) ??
    name.split(".").reduce<Shape | undefined>(
      (outer, key) => {
        if (outer?.type === "list")
          return /^\d+$/.test(key) && outer.fields ? { ...outer, type: "group" } : undefined;
        return among(outer?.fields, key);
      },
      { type: "group", fields: definition.fields },
    )
  );
}

/** The definition once these fields are set. One of unknown type is left for the events to show. */
export function redefined(
  definition: Definition,
  set: Iterable<readonly [name: string, shape: Shape | undefined]>,
): Definition {
  const fields = new Map(definition.fields.map((field) => [field.name, field]));
  let { open, geometry } = definition;
  for (const [name, shape] of set) {
    if (["geometry", "lon", "lat"].includes(name)) geometry = undefined;
    if (builtInTypes.has(name)) continue;
    if (shape) fields.set(name, { ...shape, name });
    else fields.delete(name);
    if (!shape) open = true;
  }
  return { ...definition, fields: [...fields.values()], open, geometry };
}

/** One definition for each kind, with the fields of all that had that kind. */
export function mergedByKind(definitions: readonly Definition[]): Definition[] {
  const kinds = new Map<string, Definition>();
  for (const next of definitions) {
    const known = kinds.get(next.kind) ?? next;
    const added = next.fields.filter(({ name }) => !known.fields.some((field) => field.name === name));
    kinds.set(next.kind, {
      kind: next.kind,
      fields: [...known.fields, ...added],
      open: known.open === true || next.open,
      geometry: known.geometry === next.geometry ? next.geometry : undefined,
    });
  }
  return [...kinds.values()];
}
