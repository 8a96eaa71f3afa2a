import { expect, it } from "vitest";
import { steadyShares } from "../../../core/transports/kafka/assigner.js";

const members = (count) => Array.from({ length: count }, (_, n) => `worker-${n}`);

it.each([
  [3, 6],
  [5, 48],
  [7, 3],
])("gives %i members even shares of %i partitions", (count, partitions) => {
  const shares = [...steadyShares(members(count), partitions).values()];
  expect(shares.flat().sort((a, b) => a - b)).toEqual([...Array(partitions).keys()]);
  for (const { length } of shares) expect(Math.abs(length - partitions / count)).toBeLessThan(1);
});

it("leaves most partitions where they are when a member joins", () => {
  const [before, after] = [steadyShares(members(8), 48), steadyShares(members(9), 48)];
  const stayed = [...before].flatMap(([member, share]) =>
    share.filter((each) => after.get(member).includes(each)),
  );
  expect(stayed.length).toBeGreaterThan(32);
});
