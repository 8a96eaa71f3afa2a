import { createHash } from "node:crypto";
import { closeSync, createReadStream, openSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { installDebian } from "../servers/support/install.js";
import { compare } from "./compare.js";
import { startMeasured, startPlainUpriver, startUpriver, workFolder } from "./process.js";

/**
 * Races a bridge and gpsdecode, each a whole process from a file to a file of JSON lines. `ours` and `theirs`
 * give the values to compare from one line of output, or nothing to leave it out.
 */
export function againstGpsdecode({ bridge, bytes, events, ours, theirs, runs }) {
  installDebian("gpsd-clients");
  const input = join(workFolder(), "input.log");
  writeFileSync(input, bytes);

  async function race(start, valuesOf) {
    const output = join(workFolder(), "output.jsonl");
    const streams = { stdin: openSync(input, "r"), stdout: openSync(output, "w") };
    const usage = await start(streams).ended;
    Object.values(streams).forEach((descriptor) => closeSync(descriptor));
    const hash = createHash("sha1");
    let count = 0;
    for await (const line of createInterface({ input: createReadStream(output) })) {
      const values = valuesOf(JSON.parse(line));
      if (values === undefined) continue;
      hash.update(`${values.join()}\n`);
      count++;
    }
    rmSync(output);
    if (count < events * 0.99) throw new Error(`Only ${count} of ${events} records came out.`);
    return { ...usage, events, content: `${count} records, ${hash.digest("hex")}` };
  }

  const upriver = (start) => () => race(({ stdout }) => start([bridge, "--from", input], { stdout }), ours);
  return compare(
    {
      upriver: upriver(startPlainUpriver),
      "upriver --data": upriver(startUpriver),
      gpsdecode: () => race((streams) => startMeasured("gpsdecode", [], streams), theirs),
    },
    runs,
  );
}
