import fc from "fast-check";
import { expect, it } from "vitest";
import { featureWriter } from "../../../core/adapters/geojson.js";
import { featureLines } from "../../../core/adapters/json/feature-lines.js";

const decimal = fc
  .tuple(fc.maxSafeInteger(), fc.nat(16), fc.nat(12))
  .map(([n, a, b]) => (n % 10 ** a) / 10 ** b);
const number = fc.oneof(decimal, fc.double());
const text = fc.oneof(fc.string(), fc.string({ unit: "binary" }));
// Times of one day take a quicker way than the first of them.
const time = fc.oneof(
  ...[0, -2e8, 1.7e12, 3e14].map((start) => fc.double({ min: start, max: start + 1e8, noNaN: true })),
  fc.integer({ min: 0, max: 4e12 }),
);
const event = fc.record(
  {
    kind: text,
    track: fc.option(text),
    time: fc.option(time),
    geometry: fc.option(
      fc.array(number, { minLength: 2, maxLength: 3 }).map((coordinates) => ({ type: "Point", coordinates })),
    ),
    fields: fc.dictionary(
      fc.oneof(text, fc.constantFrom("a", "speed")),
      fc.oneof(number, text, fc.jsonValue({ maxDepth: 1 })),
    ),
    removed: fc.constant(true),
  },
  { requiredKeys: ["kind", "track", "time", "geometry", "fields"] },
);

it("writes a batch with the same bytes as one feature at a time", () => {
  const [lines, feature] = [featureLines(), featureWriter(undefined)];
  fc.assert(
    fc.property(
      fc.array(event),
      (events) =>
        void expect(lines(events).toString()).toBe(events.map((each) => `${feature(each)}\n`).join("")),
    ),
    { seed: 7946, numRuns: 300 },
  );
});
