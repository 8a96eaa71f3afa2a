import { open, readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { defineTransport, z } from "upriver";

const options = z.strictObject({
  ending: z.string().min(1).default(".batch").describe("The ending of the files."),
});

// A transport knows no format and never retries: it throws, and upriver backs off and tries again.
export default defineTransport({
  name: "plug-in-name",
  summary: "A spool: a folder with a file for each batch, which its reader deletes.",
  schemes: ["plug-in-name"],

  source: {
    options,
    mode: "poll",
    acknowledges: true,
    canWait: true,
    create: ({ ending }, { address, intake, resolvePath }) => ({
      async read(signal) {
        const folder = resolvePath(address.path);
        for (const name of (await readdir(folder)).filter((each) => each.endsWith(ending)).sort()) {
          if (signal.aborted) return;
          const { error } = await intake.message(await readFile(join(folder, name)));
          // Acknowledge only what is safe. A file that cannot be read is among the dead letters by now.
          await intake.committed();
          await rm(join(folder, name));
          if (error) throw error;
        }
      },
    }),
  },

  target: {
    options,
    confirms: true,
    medium: "document",
    open({ ending }, { address, encoder, resolvePath }) {
      const folder = resolvePath(address.path);
      let last = 0;
      return {
        // The batch counts as delivered once this resolves.
        async send(events) {
          last = Math.max(last + 1, Date.now() * 1000);
          const path = join(folder, `${last}${ending}`);
          const file = await open(`${path}~`, "w");
          try {
            await file.writeFile(encoder.document(events));
            await file.sync();
          } finally {
            await file.close();
          }
          await rename(`${path}~`, path);
        },
        close() {},
      };
    },
  },
});
