import { describe, expect, it } from "vitest";
import { runCli, startCli } from "../support/cli.js";
import { featureLines, numbered } from "../support/events.js";
import { arrivalOf } from "./suite.js";

// A process has one pair of pipes for life, so no peer is down at start or restarts, and nothing is
// acknowledged. The suite's other cases are run here, on the pipes of a real process.
describe("stdio", () => {
  const events = numbered(20_000);
  const args = ["geojson", "--from", "-"];
  const numbers = (cli) => cli.features().map((feature) => arrivalOf(feature).n);

  it("round trip and order: passes every event through once, in order", async () => {
    expect(numbers(await runCli(args, { input: featureLines(events) }))).toEqual(
      events.map(({ fields }) => fields.n),
    );
  });

  it("slow peer: waits for a reader that has stopped, and loses nothing", async () => {
    const cli = startCli([...args, "--quota", "100kB", "--verbose"], { input: featureLines(events) });
    cli.child.stdout.pause();
    await expect.poll(() => cli.child.stdout.readableLength).toBeGreaterThan(0);
    cli.child.stdout.resume();
    expect(await cli.exited).toBe(0);
    expect(numbers(cli)).toHaveLength(events.length);
  });

  it("clean stop: exits 0 on SIGTERM and leaves no handle open", async () => {
    const cli = startCli([...args, "--verbose"]);
    cli.child.stdin.write(featureLines(numbered(3)));
    await expect.poll(cli.features).toHaveLength(3);
    expect(await cli.stop()).toBe(0);
    expect(cli.stderr).not.toContain("still open");
  });

  it("ends quietly when its reader has had enough", async () => {
    const cli = startCli(args, { input: featureLines(events) });
    cli.child.stdout.once("data", () => cli.child.stdout.destroy());
    expect(await cli.exited).toBe(0);
    expect(cli.stderr).not.toMatch(/EPIPE|error/);
  });
});
