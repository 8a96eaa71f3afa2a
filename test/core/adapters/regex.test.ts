import { describe, expect, it } from "vitest";
import { decode } from "../../support/adapters.js";
import { anEvent } from "../../support/events.js";

const bus = anEvent({ kind: "record", time: null, fields: { id: "7" } });

describe("regex", () => {
  it("reads named groups, and skips a line that does not match", async () => {
    const pattern = String.raw`bus (?<id>\d+) at (?<lat>[\d.-]+)/(?P<lon>[\d.-]+)`;
    const found = await decode("regex", "INFO bus 7 at 41.76/-72.68\r\nINFO started\n", { pattern });
    expect(found).toMatchObject({ events: [bus], skipped: [{ cause: "unmatched", raw: "INFO started\n" }] });
    expect((await decode("regex", "INFO started\n", { pattern, unmatched: "drop" })).skipped).toEqual([]);
  });

  it("splits by a pattern without groups, with columns or a header", async () => {
    const pattern = String.raw`\s*[|:]\s*`;
    expect(
      (await decode("regex", "7 | 41.76:-72.68", { pattern, columns: ["id", "lat", "lon"] })).events,
    ).toEqual([bus]);
    expect((await decode("regex", "id|lat|lon\n7 | 41.76:-72.68", { pattern })).events).toEqual([bus]);
  });

  it("gets through a line on which a backtracking engine would never end", async () => {
    const found = await decode("regex", `${"a".repeat(5000)}!\n`, { pattern: "^(?<x>(a+)+)$" });
    expect(found.skipped).toHaveLength(1);
  });

  it("refuses a back-reference when the recipe loads", async () => {
    await expect(decode("regex", "", { pattern: String.raw`(a)\1` })).rejects.toThrow("no back-references");
  });
});
