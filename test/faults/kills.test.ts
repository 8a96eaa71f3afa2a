import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { outOfOrder } from "../contract/suite.js";
import { startCli } from "../support/cli.js";
import { numbered } from "../support/events.js";
import { seeded } from "../support/random.js";
import { scratch } from "../support/scratch.js";
import { freePort } from "../support/servers.js";
import { collectingSite, post } from "./support.js";

const kills = Number(process.env.KILLS ?? (process.env.CI ? 15 : 100));
const senders = 4;
const batch = 25;

it(`loses nothing acknowledged through ${kills} kills under load, and keeps each track's order`, async () => {
  const random = seeded(2026);
  const [port, steady, flaky, cwd] = [
    await freePort(),
    await collectingSite(),
    await collectingSite(),
    scratch(),
  ];
  const start = () =>
    startCli(
      ["geojson", "--from", `http-server://127.0.0.1:${port}/`, "--to", steady.url, "--to", flaky.url],
      { cwd },
    );

  const acknowledged = [];
  let [next, sending] = [0, true];
  // A sender never repeats a post, so an acknowledged event can only arrive by way of the bridge's own store.
  async function sender(_, id) {
    while (sending) {
      const events = numbered(batch, next).map((event) => ({ ...event, track: `${id}-${event.track}` }));
      next += batch;
      const status = await post(port, events);
      if (status >= 200 && status < 300) acknowledged.push(...events.map(({ fields }) => fields.n));
      else await sleep(20);
    }
  }
  const load = Promise.all(Array.from({ length: senders }, sender));

  for (let kill = 0; kill < kills; kill++) {
    flaky.up = random.between(0, 1) < 0.5;
    const [bridge, before] = [start(), acknowledged.length];
    // One kill in five falls during start-up.
    if (random.between(0, 1) > 0.2)
      await expect.poll(() => acknowledged.length, { interval: 5 }).toBeGreaterThan(before);
    await sleep(random.between(0, 500));
    expect(await bridge.stop("SIGKILL"), bridge.stderr).toBe("SIGKILL");
  }
  sending = false;
  await load;
  flaky.up = true;
  start();

  for (const [name, { arrivals }] of Object.entries({ steady, flaky })) {
    const missing = () => {
      const arrived = new Set(arrivals.map(({ n }) => n));
      return acknowledged.filter((n) => !arrived.has(n)).length;
    };
    await expect.poll(missing, { timeout: 120_000, interval: 250 }).toBe(0);
    expect(outOfOrder(arrivals)).toEqual([]);
    const duplicates = arrivals.length - new Set(arrivals.map(({ n }) => n)).size;
    console.log(
      `${kills} kills, ${name} target: ${acknowledged.length} events acknowledged, none lost, ${duplicates} duplicates`,
    );
  }
  expect(acknowledged.length).toBeGreaterThan(kills * batch);
});
