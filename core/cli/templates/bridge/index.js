import { defineBridge, defineKind, point, UnreadableError, wholeDocument, z } from "upriver";

const unit = z.object({
  id: z.string(),
  seen: z.iso.datetime({ offset: true }),
  lon: z.number().min(-180).max(180),
  lat: z.number().min(-90).max(90),
  kmh: z.number().nullish(),
});

function unitsIn(reply) {
  try {
    return z.object({ units: z.array(z.unknown()) }).parse(JSON.parse(reply.toString())).units;
  } catch (cause) {
    // A reply of another shape must fail the poll, and not pass for an empty fleet.
    throw new UnreadableError("is not a list of units", { cause });
  }
}

function eventOf({ id, seen, lon, lat, kmh = null }) {
  const fields = { speed: kmh === null ? null : kmh / 3.6 }; // fields are in SI units
  return { kind: "vehicle", track: id, time: Date.parse(seen), geometry: point(lon, lat), fields };
}

export default defineBridge({
  name: "plug-in-name",
  summary: "The vehicles of a fleet service.",

  read: {
    options: z.strictObject({
      base_url: z.url().default("https://fleet.example").describe("Where the service is."),
    }),
    accept: "application/json",
    definitions: () => [defineKind("vehicle", { speed: "number" }, { geometry: "Point" })],
    // With these, a recipe needs only `read`. upriver polls, retries, and leaves out what has not changed.
    defaults: ({ base_url }) => ({ from: `${base_url}/units`, every: "30s" }),
    create: () => ({
      open: (origin, emit) =>
        wholeDocument((reply) => {
          for (const record of unitsIn(reply)) {
            const { data, error } = unit.safeParse(record);
            if (data) emit.event(eventOf(data));
            else emit.skip("bad_unit", z.prettifyError(error), JSON.stringify({ units: [record] }));
          }
        }),
    }),
  },
});
