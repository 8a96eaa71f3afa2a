import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { featureLines, jsonLines } from "../support/events.js";
import { share } from "../support/share.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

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
