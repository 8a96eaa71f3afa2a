import { describe, expect, it } from "vitest";
import { rate } from "../../../core/index.js";

describe("a rate", () => {
  it.each([
    ["5/s", 200],
    ["600/h", 6000],
    ["1/15s", 15_000],
    ["30 / min", 2000],
  ])("reads %s as %d ms apart", (text, interval) => {
    expect(rate().parse(text)).toBe(interval);
  });

  it.each(["5", "0/s", "5/0s", "5/week"])("refuses %s", (text) => {
    expect(rate().safeParse(text).error?.message).toContain("is not a rate");
  });
});
