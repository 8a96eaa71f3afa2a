import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { featureLines, jsonLines } from "../support/events.js";
import { scratch } from "../support/scratch.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

/** A folder that comes and goes, as a network share does. While it is away a plain file stands in its place. */
function share() {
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

targetContract(
  "file",
  async () => {
    const { path, ...folder } = share();
    const wholeLines = () => readFileSync(path, "utf8").replace(/^(?!.*\}\}\n).*\n?/gm, "");
    return {
      ...folder,
      connector: { to: path },
      received: () => (existsSync(path) ? jsonLines(wholeLines()).map(arrivalOf) : []),
    };
  },
  { skip: { "slow peer": "a local disk cannot be made to wait" } },
);

sourceContract("file", async () => {
  const { path, ...folder } = share();
  return {
    ...folder,
    connector: { from: path, every: "50ms" },
    send: async (events) => appendFileSync(path, featureLines(events)),
  };
});
