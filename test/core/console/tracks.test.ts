import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { startCli } from "../../support/cli.js";
import { farSide, runWithConsole, withConsole } from "../../support/console.js";
import { anEvent, featureLines, numbered } from "../../support/events.js";

const recipeFor = (from) => ({
  inputs: { buses: { read: "geojson", from, every: "50ms", remove_after: "0s" } },
  outputs: { out: { to: "-", removals: true } },
});

const tracksOn = async (bridge) => (await bridge.get("/api/tracks")).markers.map(({ track }) => track);

async function stoppedWithTwoBuses() {
  const site = await farSide(featureLines(numbered(2)));
  const bridge = await runWithConsole(recipeFor(site.url));
  await expect.poll(() => tracksOn(bridge)).toEqual(["bus-0", "bus-1"]);
  await bridge.stop();
  const { cwd } = bridge;
  return { site, cwd, again: () => withConsole(["run", "recipe.yaml"], { cwd }) };
}

describe("the map", () => {
  it("has after a restart what has not changed since, but not what has been removed", async () => {
    const { site, again } = await stoppedWithTwoBuses();
    const second = await again();
    expect(await tracksOn(second)).toEqual(["bus-0", "bus-1"]);
    site.feed = featureLines(numbered(1));
    await expect.poll(() => tracksOn(second)).toEqual(["bus-0"]);
    await second.stop();
    expect(await tracksOn(await again())).toEqual(["bus-0"]);
  });

  it("does not bring back the tracks of another address", async () => {
    const { cwd, again } = await stoppedWithTwoBuses();
    writeFileSync(join(cwd, "recipe.yaml"), JSON.stringify(recipeFor((await farSide()).url)));
    expect(await tracksOn(await again())).toEqual([]);
  });

  it("does not bring back what a run with no console saw leave", async () => {
    const { site, cwd, again } = await stoppedWithTwoBuses();
    site.feed = featureLines(numbered(1));
    const unseen = startCli(["run", "recipe.yaml"], { cwd });
    await expect.poll(() => unseen.stdout).toContain("bus-1");
    await unseen.stop();
    expect(await tracksOn(await again())).not.toContain("bus-1");
  });

  it("takes a slow input's one alert while it only samples a fast one", async () => {
    const [buses, alerts] = [await farSide(`lon,lat\n${"1,1\n".repeat(60_000)}`), await farSide()];
    const bridge = await runWithConsole(
      {
        inputs: {
          buses: { read: "csv", from: buses.url, every: "1h", resend: true },
          alerts: { read: "geojson", from: alerts.url, every: "50ms" },
        },
        outputs: { out: { to: "-", inputs: ["alerts"] } },
      },
      ["--memory-only"],
    );
    await expect.poll(async () => (await bridge.stage("inputs.buses")).events_out).toBe(60_000);
    alerts.feed = featureLines([anEvent({ track: "flood" })]);
    await expect.poll(() => bridge.stdout).toContain("flood");
    expect(await tracksOn(bridge)).toContain("flood");
  });
});
