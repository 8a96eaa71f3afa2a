import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { featureLines } from "../support/events.js";
import { share } from "../support/share.js";
import { sourceContract } from "./suite.js";

sourceContract("folder", async () => {
  const { path, ...folder } = share();
  let files = 100;
  return {
    ...folder,
    connector: { from: `folder:${dirname(path)}`, settle: "20ms", delete: true },
    send: async (events) => writeFileSync(join(dirname(path), `${files++}.geojsonl`), featureLines(events)),
  };
});
