import { once } from "node:events";
import { createServer } from "node:net";
import { expect, it, onTestFinished } from "vitest";
import { startCli } from "../support/cli.js";
import { featureLines, numbered } from "../support/events.js";
import { freePort, listen, onLines } from "../support/servers.js";
import { anonymousMemory } from "./support.js";

const total = 1_000_000;

/** Counts lines for as long as they are 0, 1, 2 and so on. */
async function countingServer(port = 0) {
  let count = 0;
  const server = await listen(
    createServer((socket) => onLines(socket, (line) => (count += Number(line) === count ? 1 : NaN))),
    port,
  );
  return { url: `tcp://127.0.0.1:${server.port}`, count: () => count };
}

it("holds a million events for a dead target in under 200 MB, keeps the other live, and delivers them all", async () => {
  const [live, deadPort] = [await countingServer(), await freePort()];
  const targets = [
    "--to",
    live.url,
    "--to",
    `tcp://127.0.0.1:${deadPort}`,
    "--write",
    "csv",
    "--fields",
    "n",
    "--out",
    "retry_for=1h",
  ];
  const { child } = startCli(["geojson", "--from", "-", ...targets, "--data", "data"]);
  let peak = 0;
  const watch = setInterval(() => (peak = Math.max(peak, anonymousMemory(child.pid))), 20);
  onTestFinished(() => clearInterval(watch));

  for (let sent = 0; sent < total; sent += 5000) {
    if (!child.stdin.write(featureLines(numbered(5000, sent, 1000)))) await once(child.stdin, "drain");
  }
  await expect.poll(live.count, { timeout: 240_000 }).toBe(total);
  const revived = await countingServer(deadPort);
  await expect.poll(revived.count, { timeout: 240_000 }).toBe(total);
  console.log(`a million events held: at most ${Math.round(peak)} MB, mapped files aside`);
  expect(peak).toBeLessThan(200);
});
