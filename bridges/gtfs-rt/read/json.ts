import { type Fields, isGroup, type Value } from "../../../core/sdk/index.js";
import { spec } from "../spec.js";
import { fingerprint, type Snapshot, viewOf } from "./snapshot.js";

/** Serializers that do not follow the protobuf mapping put lists in the plural. */
const plurals = new Map([
  ["entities", "entity"],
  ["stopTimeUpdates", "stopTimeUpdate"],
  ["activePeriods", "activePeriod"],
  ["informedEntities", "informedEntity"],
  ["translations", "translation"],
]);

/** Some write a list of one as the item alone. */
const lists = new Set([...plurals.values(), "multiCarriageDetails"]);

/** Gives `trip_id`, `tripId` and `TripId` the name that the bindings know. */
function respeller() {
  const known = new Map<string, string>();
  const nameOf = (key: string) => {
    let name = known.get(key);
    if (name === undefined) {
      name = key.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());
      name = name.charAt(0).toLowerCase() + name.slice(1);
      known.set(key, (name = plurals.get(name) ?? name));
    }
    return name;
  };
  const respelled = (group: Fields, depth = Infinity): Fields => {
    const result: Fields = {};
    for (const key in group) {
      const value = group[key] ?? null;
      if (value === null || value === "") continue;
      const name = nameOf(key);
      const whole = isGroup(value) && lists.has(name) ? [value] : value;
      result[name] = depth > 1 ? inside(whole) : whole;
    }
    return result;
  };
  const inside = (value: Value): Value => {
    if (Array.isArray(value)) return value.map(inside);
    return isGroup(value) ? respelled(value) : value;
  };
  return respelled;
}

/** Gives nothing for JSON that is not a feed message, alone or as the `response` of an envelope. */
export function jsonSnapshot(document: unknown): Snapshot | undefined {
  if (!isGroup(document)) return undefined;
  const respelled = respeller();
  const { header, entity: entities = [], response } = respelled(document, 1);
  if (header === undefined) return jsonSnapshot(response);
  if (!isGroup(header) || !Array.isArray(entities)) return undefined;
  const headerFields = respelled(header);
  if (entities.length === 0 && !("gtfsRealtimeVersion" in headerFields)) return undefined;
  return {
    header: spec.FeedHeader.fromObject(headerFields),
    size: entities.length,
    visit(index, visitor) {
      const entity = entities[index];
      try {
        if (!isGroup(entity)) throw new Error("it is not an object");
        const fields = respelled(entity);
        const content = Buffer.from(JSON.stringify({ ...fields, id: undefined }));
        visitor.entity(spec.FeedEntity.fromObject(fields), fingerprint(viewOf(content), 0, content.length));
        return content.length;
      } catch (error) {
        visitor.invalid(index, error, JSON.stringify({ header, entity: [entity] }));
        return 0;
      }
    },
  };
}
