import { testProcessor } from "../../bridges/testing.js";
import type { GeoEvent } from "../../core/index.js";
import { anEvent, noon } from "./events.js";

/** All that comes out of one processor when these events go in. It is a recording unless `live` is set. */
export async function processed(name: string, options: object, events: GeoEvent[], settings = {}) {
  const step = await testProcessor(name, { ...options }, { start: noon, live: false, ...settings });
  return [...(await step.push(events)), ...(await step.end())];
}

export const fieldsAfter = async (name: string, options: object, fields: object) =>
  (await processed(name, options, [anEvent({ fields: { ...fields } })])).map((event) => event.fields);

/** An event some seconds after noon. */
export const at = (seconds: number, rest: Partial<GeoEvent> = {}) =>
  anEvent({ time: noon + seconds * 1000, ...rest });

export const secondsOf = (event: GeoEvent) => (Number(event.time) - noon) / 1000;

/** Geometries that give no position. */
export const noPositions = [
  ["null", null],
  ["empty", { type: "MultiPoint", coordinates: [] }],
  ["an empty point", { type: "Point", coordinates: [] }],
  ["off the Earth", { type: "Point", coordinates: [500_000, 4_600_000] }],
  ["0,0", { type: "Point", coordinates: [0, 0] }],
];
