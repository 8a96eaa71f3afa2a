import { existsSync } from "node:fs";
import { appendFile } from "node:fs/promises";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, expect, it, onTestFinished } from "vitest";
import { sourceContract } from "../contract/suite.js";
import { featureLines } from "../support/events.js";
import { startListening } from "../support/listeners.js";
import { scratch } from "../support/scratch.js";
import { installDebian } from "./support/install.js";
import { serverProcess } from "./support/server.js";

beforeAll(() => installDebian("socat"));

/** Two terminals joined by socat: what is written to one is read from the other. */
function cable() {
  const folder = scratch();
  const [near, far] = [join(folder, "near"), join(folder, "far")];
  const socat = serverProcess({
    command: "socat",
    args: [near, far].map((link) => `pty,raw,echo=0,link=${link}`),
    ready: () => existsSync(near) && existsSync(far),
  });
  onTestFinished(() => socat.dispose());
  return {
    near,
    connector: { from: `serial:${near}` },
    up: () => socat.start(),
    down: () => socat.stop(),
    send: (events) => appendFile(far, featureLines(events)),
  };
}

sourceContract("serial", async () => cable());

it("sets the line's speed and stop bits", async () => {
  const { near, connector, up } = cable();
  await up();
  await startListening({ inputs: { in: { read: "geojson", ...connector, baud_rate: 4800, stop_bits: 2 } } });
  expect(execFileSync("stty", ["-a", "-F", near]).toString()).toMatch(/speed 4800 baud.* cstopb/s);
});
