import { z } from "zod";
import { typesOf } from "../../core/mapping/index.js";
import { defineBridge, defineKind, oneOrMore } from "../../core/sdk/index.js";
import { stationInformation, stationStatus, vehicleStatus, vehicleType } from "./fields.js";

const options = z.strictObject({
  kinds: oneOrMore(z.enum(["station", "vehicle"]))
    .prefault(["station", "vehicle"])
    .describe("What to fetch when the address is the system's gbfs.json."),
  language: z.string().default("en").describe("The language of names, where the system has it."),
});

export type GbfsSettings = z.output<typeof options>;

export const gbfs = defineBridge({
  name: "gbfs",
  summary: "Shared bikes and scooters, and their stations, from GBFS 1 to 3.",

  read: {
    options,
    accept: "application/json",
    definitions: () => [
      defineKind("station", typesOf({ ...stationInformation, ...stationStatus }), { geometry: "Point" }),
      defineKind("vehicle", typesOf({ ...vehicleStatus, ...vehicleType }), { geometry: "Point" }),
    ],
    defaults: () => ({ every: "1m", remove_after: "0s" }),
    create: async (settings, context) => (await import("./reader.js")).createReader(settings, context),
  },
});
