import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { dependencies, dependenciesNamedIn, locked, root } from "../scripts/packages.js";

describe("the package", () => {
  it("depends on nothing that its source does not use", () => {
    expect(dependenciesNamedIn(["core", "bridges"], ".ts")).toEqual(dependencies);
  });

  it("has a lock file that works with any registry", () => {
    expect(Object.keys(locked).filter((folder) => locked[folder].resolved)).toEqual([]);
  });

  it("has third-party notices that are up to date", () => {
    const check = spawnSync(process.execPath, ["scripts/notices.js", "--check"], {
      cwd: root,
      encoding: "utf8",
    });
    expect(check).toMatchObject({ stderr: "", status: 0 });
  });
});
