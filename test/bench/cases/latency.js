import { once } from "node:events";
import { createServer } from "node:net";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { join } from "node:path";
import { writeFileSync } from "node:fs";
import { median, rounded } from "../compare.js";
import { startUpriver, workFolder } from "../process.js";
import { listening } from "../sockets.js";

export const title = "Delay from socket to socket at 1,000 events/s, with the durable queue on";

const warmUp = 2000;

async function delays(steps, events) {
  const [sentAt, took] = [[], []];
  const [source, target] = [createServer({ noDelay: true }), createServer()];
  const ends = [await listening(source), await listening(target)];
  const connected = Promise.all([once(source, "connection"), once(target, "connection")]);
  const recipe = join(workFolder(), "recipe.yaml");
  const input = { read: "csv", from: `tcp://127.0.0.1:${ends[0].port}`, columns: ["id", "lon", "lat", "n"] };
  writeFileSync(
    recipe,
    JSON.stringify({
      inputs: { input },
      steps,
      outputs: { output: { to: `tcp://127.0.0.1:${ends[1].port}`, write: "csv", fields: ["n"] } },
    }),
  );
  const program = startUpriver(["run", recipe]);
  const [[writer], [reader]] = await Promise.race([connected, program.ended]);
  createInterface({ input: reader }).on("line", (n) => took.push(performance.now() - sentAt[Number(n)]));

  for (const start = performance.now(); sentAt.length < events; await sleep(1)) {
    for (let n = sentAt.length; n < Math.min(performance.now() - start, events); n++) {
      sentAt.push(performance.now());
      writer.write(`v${n % 100},-72.5,41.5,${n}\n`);
    }
  }
  await sleep(500);
  await program.stop();
  for (const end of ends) end.close();
  if (took.length !== events) throw new Error(`${took.length} of ${events} events arrived.`);
  return took.slice(warmUp).sort((a, b) => a - b);
}

export async function run({ runs, scale }) {
  const rows = [];
  // A stateful step's events wait for the commit, and so for the disk.
  for (const [name, steps] of Object.entries({ "no steps": [], "a stateful step": ["deduplicate"] })) {
    const all = [];
    for (let round = 0; round < runs; round++)
      all.push(await delays(steps, warmUp + Math.ceil(10_000 * scale)));
    const at = (share) => rounded(median(all.map((took) => took[Math.floor(took.length * share)])), 1);
    rows.push({ recipe: name, "p50 ms": at(0.5), "p99 ms": at(0.99) });
  }
  return rows;
}
