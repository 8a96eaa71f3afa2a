import { stat } from "node:fs/promises";
import { noOptions, type SourceDeclaration } from "../../sdk/index.js";
import { fileChunks } from "./chunks.js";
import { pathOf } from "./path.js";

export const fileSource: SourceDeclaration<typeof noOptions> = {
  options: noOptions,
  mode: "finite",
  acknowledges: true,
  canWait: true,
  create(_, { address, intake, metrics, resolvePath, resend, state }) {
    const location = resolvePath(pathOf(address));
    const done = state<string>("done", { expireAfter: Infinity });
    return {
      async read(signal) {
        const stats = await stat(location);
        const version = `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
        if (!resend && !intake.request().fresh && stats.isFile() && done.get("version") === version)
          return intake.unchanged({ location });
        const { error } = await intake.stream(fileChunks(location, stats.size, metrics, signal), {
          location,
        });
        if (error) throw error;
        done.set("version", version);
      },
    };
  },
};
