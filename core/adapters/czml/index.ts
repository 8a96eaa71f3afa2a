import { defineAdapter } from "../../sdk/index.js";
import { options } from "./options.js";

export const czml = defineAdapter({
  name: "czml",
  summary: "CZML for Cesium: a file that plays back, or packets for a live globe.",
  extensions: [".czml"],

  write: {
    options,
    defaults: () => ({ removals: true }),
    create: async (settings, context) => (await import("./writer.js")).createWriter(settings, context),
  },
});
