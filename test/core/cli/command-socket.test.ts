import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { runCli, startCli } from "../../support/cli.js";
import { scratch } from "../../support/scratch.js";

const inMemory = ["geojson", "--from", "-", "--memory-only"];

describe("--socket", () => {
  it("lets `status` find a run that has no folder and no console, also after a kill", async () => {
    const env = { UPRIVER_SOCKET: join(scratch(), "s") };
    const killed = startCli(inMemory, { env });
    await expect.poll(() => existsSync(env.UPRIVER_SOCKET)).toBe(true);
    await killed.stop("SIGKILL");
    const alive = () => runCli(["status", "--alive"], { env });
    expect(await alive()).toMatchObject({ status: 1, stderr: expect.stringContaining("no bridge answers") });

    const bridge = startCli(inMemory, { env });
    await expect.poll(async () => (await alive()).status).toBe(0);
    expect(statSync(env.UPRIVER_SOCKET).mode & 0o777).toBe(0o600);

    const second = await runCli(inMemory, { env });
    expect(second.log()).toContain("another process answers there");
    expect((await alive()).status).toBe(0);
    expect((await runCli(["status", "--alive", "--data", "elsewhere"], { env })).status).toBe(1);

    expect(await bridge.stop()).toBe(0);
    expect(existsSync(env.UPRIVER_SOCKET)).toBe(false);
  });

  it("leaves a file at its path alone, and runs without it", async () => {
    const cwd = scratch({ "notes.txt": "mine" });
    const run = await runCli([...inMemory, "--socket", "notes.txt"], { cwd });
    expect(run.status).toBe(0);
    expect(run.log()).toContain("commands cannot reach this run at notes.txt");
    expect(readFileSync(join(cwd, "notes.txt"), "utf8")).toBe("mine");
  });
});
