import { type Definition, type Fields, isGroup, type Value } from "../../sdk/index.js";

const isGeometry = (value: Fields) =>
  typeof value.type === "string" && ("coordinates" in value || "geometries" in value);

/** `{ a: { b: [1] } }` as `{ a_b_0: 1 }`. A geometry stays whole, and a field that has such a name already wins. */
export function flattened(fields: Fields): Fields {
  const flat: Fields = {};
  function add(name: string, value: Value, nested: boolean): void {
    if (Array.isArray(value) || (isGroup(value) && !isGeometry(value)))
      for (const [key, inner] of Object.entries(value)) add(`${name}_${key}`, inner, true);
    else if (name !== "__proto__" && !(nested && Object.hasOwn(fields, name))) flat[name] = value;
  }
  for (const [name, value] of Object.entries(fields)) add(name, value, false);
  return flat;
}

/** How many items a list has is not known beforehand, so its fields are left for the events to show. */
export function flattenedDefinition(definition: Definition): Definition {
  const fields = definition.fields.filter(({ type }) => type !== "list" && type !== "group");
  return fields.length === definition.fields.length ? definition : { ...definition, fields, open: true };
}
