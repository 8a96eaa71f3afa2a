import { appendFileSync } from "node:fs";
import { featureLines } from "../support/events.js";
import { share } from "../support/share.js";
import { sourceContract } from "./suite.js";

sourceContract(
  "tail",
  async () => {
    const { path, ...folder } = share();
    return {
      ...folder,
      connector: { from: `tail:${path}` },
      send: async (events) => appendFileSync(path, featureLines(events)),
    };
  },
  { skip: { "peer restart": "a file that is open stays readable wherever it is moved" } },
);
