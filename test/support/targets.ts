import { defineTransport, type GeoEvent, noOptions } from "../../core/index.js";

/** A target at the address `NAME:` that the test controls: `before` sees each batch first, and may throw or wait. */
export function scriptedTarget(name = "scripted") {
  const target = {
    received: [] as GeoEvent[],
    batches: [] as number[],
    before: (_events: GeoEvent[]): unknown => undefined,
    numbers: () => target.received.map(({ fields }) => fields.n),
    goDown: () => void (target.before = () => Promise.reject(new Error("it is down"))),
    comeBack: () => void (target.before = () => undefined),
    component: defineTransport({
      name,
      summary: "A target for tests.",
      schemes: [name],
      target: {
        options: noOptions,
        confirms: true,
        medium: "records",
        open: () => ({
          async send(events) {
            await target.before(events);
            target.batches.push(events.length);
            target.received.push(...events);
          },
          close() {},
        }),
      },
    }),
  };
  return target;
}

export const upTo = (count: number, from = 0) =>
  Array.from({ length: count - from }, (_, index) => from + index);
