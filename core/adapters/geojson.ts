import { eachLine } from "../framing/index.js";
import {
  defineAdapter,
  type Fields,
  type GeoEvent,
  type Geometry,
  isoTime,
  keptName,
  noOptions,
  writtenFieldReader,
} from "../sdk/index.js";

/** An event's properties: the output's `fields` if it has them, else the built-in names and every field. */
function propertiesReader(names: readonly string[] | undefined): (event: GeoEvent) => Fields {
  if (names === undefined) {
    return ({ kind, track, time, fields, removed }) => ({
      kind,
      track,
      time: time === null ? null : isoTime(time),
      ...fields,
      ...(removed && { removed }),
    });
  }
  const readers = names.map((name) => [name, writtenFieldReader(name)] as const);
  return (event) => Object.fromEntries(readers.map(([name, read]) => [name, read(event)]));
}

function eventOf({ geometry, properties }: { geometry: Geometry | null; properties: Fields }): GeoEvent {
  const { kind, track, time, removed, ...rest } = properties;
  return {
    kind: typeof kind === "string" ? kind : "feature",
    track: typeof track === "string" ? track : null,
    time: typeof time === "string" ? Date.parse(time) : null,
    geometry,
    fields: Object.fromEntries(Object.entries(rest).map(([name, value]) => [keptName(name), value])),
    ...(removed === true && { removed }),
  };
}

export const geojson = defineAdapter({
  name: "geojson",
  summary: "GeoJSON features, one a line.",
  extensions: [".geojson", ".geojsonl"],

  read: {
    options: noOptions,
    accept: "application/geo+json, application/json",
    definitions: () => [{ kind: "feature", fields: [], open: true }],
    create: () => ({
      open: (_, emit) =>
        eachLine(emit, (line) => {
          try {
            emit.event(eventOf(JSON.parse(line) as Parameters<typeof eventOf>[0]));
          } catch {
            emit.skip("bad_json", "a line is not a GeoJSON feature", line);
          }
        }),
    }),
  },

  write: {
    options: noOptions,
    create(_, { fields }) {
      const properties = propertiesReader(fields);
      const feature = (event: GeoEvent) =>
        JSON.stringify({ type: "Feature", geometry: event.geometry, properties: properties(event) });
      return {
        records: (events) => events.map((event) => `${feature(event)}\n`).join(""),
        document: (events) => `{"type":"FeatureCollection","features":[${events.map(feature).join(",")}]}`,
        contentType: () => "application/geo+json",
      };
    },
  },
});
