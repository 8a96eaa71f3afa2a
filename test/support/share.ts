import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "./scratch.js";

/** A folder that comes and goes, as a network share does. While it is away a plain file stands in its place. */
export function share() {
  const root = scratch({ share: "" });
  const [mounted, away] = [join(root, "share"), join(root, "away")];
  mkdirSync(away);
  writeFileSync(join(away, "events.geojsonl"), "");
  return {
    path: join(mounted, "events.geojsonl"),
    async up() {
      rmSync(mounted);
      renameSync(away, mounted);
    },
    async down() {
      renameSync(mounted, away);
      writeFileSync(mounted, "");
    },
  };
}
