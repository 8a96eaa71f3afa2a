import { defineTransport, UsageError } from "../../sdk/index.js";
import { options } from "./options.js";

export const webhdfs = defineTransport({
  name: "webhdfs",
  summary: "Writes rolling files to Hadoop through WebHDFS.",
  schemes: ["webhdfs", "swebhdfs"],
  target: {
    options,
    confirms: true,
    medium: "file",
    // Each append costs the cluster several calls.
    defaults: { batch_size: 10_000, batch_wait: "5s" },
    validate(_, { host, path, scheme }) {
      if (host === "" || host.includes("${") || !/^\/.*[^/]$/s.test(path))
        throw new UsageError(`write the address as ${scheme}://HOST:PORT/FOLDER/FILE.`);
    },
    open: async (settings, context) => (await import("./target.js")).openHdfsTarget(settings, context),
  },
});
