import { spawnSync } from "node:child_process";
import { rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { outOfOrder } from "../contract/suite.js";
import { startCli } from "../support/cli.js";
import { numbered } from "../support/events.js";
import { scratch } from "../support/scratch.js";
import { freePort } from "../support/servers.js";
import { collectingSite, post } from "./support.js";

/** A bridge whose target is down, on a real file system of 8 MB. */
async function bridgeOnSmallDisk(skip) {
  const disk = scratch();
  skip(
    spawnSync("mount", ["-t", "tmpfs", "-o", "size=8m", "tmpfs", disk]).status !== 0,
    "mounting a small file system needs root",
  );
  onTestFinished(() => void spawnSync("umount", ["--lazy", disk]));
  const [port, site] = [await freePort(), await collectingSite()];
  site.up = false;
  const acknowledged = [];
  let next = 0;

  async function send() {
    const events = numbered(500, (next += 500));
    const status = await post(port, events);
    if (status >= 200 && status < 300) acknowledged.push(...events.map(({ fields }) => fields.n));
    return status >= 200 && status < 300 ? "acknowledged" : status;
  }

  return {
    disk,
    site,
    send,
    start: () =>
      startCli([
        "geojson",
        "--from",
        `http-server://127.0.0.1:${port}/`,
        "--to",
        site.url,
        "--data",
        join(disk, "data"),
      ]),
    async expectAllDelivered() {
      const missing = () => {
        const arrived = new Set(site.arrivals.map(({ n }) => n));
        return acknowledged.filter((n) => !arrived.has(n)).length;
      };
      await expect.poll(missing, { timeout: 60_000 }).toBe(0);
      expect(outOfOrder(site.arrivals)).toEqual([]);
    },
  };
}

describe("a full disk", () => {
  const untilRefused = (send) => expect.poll(send, { timeout: 120_000, interval: 1 }).toBe(503);

  it("gives a clear error and no acknowledgement, and work resumes when space returns", async ({ skip }) => {
    const { disk, site, send, start, expectAllDelivered } = await bridgeOnSmallDisk(skip);
    const bridge = start();
    await expect.poll(send).toBe("acknowledged");
    const { bavail, bsize } = statfsSync(disk);
    writeFileSync(join(disk, "other"), Buffer.alloc(bavail * bsize));
    await untilRefused(send);
    expect(bridge.log()).toContain("cannot write the store: the disk is full. Nothing is acknowledged");
    expect(await send()).toBe(503);

    rmSync(join(disk, "other"));
    await expect.poll(send).toBe("acknowledged");
    await bridge.stop("SIGKILL");
    site.up = true;
    start();
    await expectAllDelivered();
  });

  it("that the queue itself has filled is worked free once the target is back, even after a kill", async ({
    skip,
  }) => {
    const { site, send, start, expectAllDelivered } = await bridgeOnSmallDisk(skip);
    const bridge = start();
    await untilRefused(send);
    await bridge.stop("SIGKILL");
    site.up = true;
    start();
    await expectAllDelivered();
    await expect.poll(send).toBe("acknowledged");
    await expectAllDelivered();
  });
});
