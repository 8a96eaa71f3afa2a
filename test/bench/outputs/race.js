import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { compare } from "../compare.js";
import { startMeasured, workFolder } from "../process.js";
import { listening } from "../sockets.js";

export async function unusedPort() {
  const { port, close } = await listening(createServer());
  close();
  return port;
}

/**
 * Races an output against its bare client library. `prepare` makes an empty place on the server, and gives its
 * `url` and `readBack`, which gives as text the so many things that arrived there.
 */
export async function raceLibrary(server, library, { runs, batches }, prepare) {
  const script = fileURLToPath(new URL("send.js", import.meta.url));
  const events = Math.ceil(batches) * 1000;
  const contender = (program) => async () => {
    const [{ url, readBack }, cwd] = [await prepare(), workFolder()];
    const usage = await startMeasured(process.execPath, [script, program, url, String(Math.ceil(batches))], {
      cwd,
    }).ended;
    const arrived = await readBack(events);
    const content = `${arrived.length} ${createHash("sha1").update(arrived.sort().join()).digest("hex")}`;
    return { ...usage, events, content, seconds: Number(readFileSync(join(cwd, "seconds"), "utf8")) };
  };
  try {
    await server.start();
    // The first run warms the server up.
    await contender("library")();
    return await compare({ upriver: contender("upriver"), [library]: contender("library") }, runs);
  } finally {
    await server.dispose();
  }
}
