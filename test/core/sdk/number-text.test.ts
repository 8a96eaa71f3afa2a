import fc from "fast-check";
import { expect, it } from "vitest";
import { numberText } from "../../../core/index.js";

it("writes a number exactly as String does", () => {
  const decimals = fc
    .tuple(fc.integer({ min: -2e9, max: 2e9 }), fc.nat(12))
    .map(([digits, places]) => digits / 10 ** places);
  fc.assert(
    fc.property(fc.oneof(decimals, fc.double()), (value) => numberText(value) === String(value)),
    { seed: 1, numRuns: 20_000 },
  );
  expect([-72.68, 0.001, -0.05, 1.000000001, -0].map(numberText)).toEqual([
    "-72.68",
    "0.001",
    "-0.05",
    "1.000000001",
    "0",
  ]);
});
