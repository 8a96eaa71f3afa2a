import type { Document } from "mongodb";
import { type GeoEvent, isGroup, type Value } from "../../sdk/index.js";

/** A name that no server takes for an operator or a path. */
const safeName = (name: string) => name.replace(/^\$|[.\p{Cc}]/gu, "_");

function safeValue(value: Value): unknown {
  if (Array.isArray(value)) return value.map(safeValue);
  if (!isGroup(value)) return value;
  // A Map, since the driver takes an object with a `_bsontype` key for one of its own types.
  return new Map(Object.entries(value).map(([name, each]) => [safeName(name), safeValue(each)]));
}

/** `timeFields` are the fields that hold times, which are stored as dates. */
export function documentOf(event: GeoEvent, timeFields: ReadonlySet<string>): Document {
  const { kind, track, time, geometry, fields, removed } = event;
  const document: Document = { kind, track, time: time === null ? null : new Date(time) };
  if (geometry) document.geometry = geometry;
  if (removed) document.removed = true;
  for (const [name, value] of Object.entries(fields)) {
    const date = typeof value === "string" && timeFields.has(name) ? Date.parse(value) : NaN;
    const key = safeName(name).replace(/^(?=(_id|_bsontype|__proto__)$)/, "source_");
    document[key] = Number.isNaN(date) ? safeValue(value) : new Date(date);
  }
  return document;
}
