import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { describe, expect, it } from "vitest";
import { certificates } from "../../support/certificates.js";
import { anEvent, featureLine, numbered } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { listen, onLines } from "../../support/servers.js";

const reading = (from, options = {}) =>
  startPipeline({ inputs: { in: { read: "geojson", from, ...options } } });

describe("tcp", () => {
  it("keeps a character whole that is split across two reads", async () => {
    const bytes = Buffer.from(featureLine(anEvent({ fields: { stop: "Malmö" } })));
    const cut = bytes.indexOf("ö") + 1;
    const { port, sockets } = await listen(createServer((socket) => socket.write(bytes.subarray(0, cut))));
    const run = await reading(`tcp://127.0.0.1:${port}`);
    await expect.poll(() => run.pipeline.inputs[0].feeds[0].intake.tally.chunks).toBe(1);
    for (const socket of sockets) socket.write(bytes.subarray(cut));
    await expect.poll(() => run.received).toMatchObject([{ fields: { stop: "Malmö" } }]);
  });

  it("leaves a silent peer after idle_timeout, closes the old socket first, and backs off", async () => {
    const [openAtConnect, times] = [[], []];
    let open = 0;
    const server = createServer((socket) => {
      openAtConnect.push(++open);
      times.push(performance.now());
      socket.resume().on("close", () => open--);
    });
    const run = await reading(`tcp://127.0.0.1:${(await listen(server)).port}`, { idle_timeout: "20ms" });
    await expect.poll(() => times.length).toBeGreaterThan(3);
    expect(Math.max(...openAtConnect)).toBe(1);
    expect(run.log()).toContain("nothing came for 20ms (idle_timeout)");
    // The three waits are at least 125, 250 and 500 ms.
    expect(times[3] - times[0]).toBeGreaterThan(600);
  });

  it("speaks TLS in both directions, with a client certificate and a login line", async () => {
    const { ca, server, client } = await certificates();
    const lines = [];
    const peer = createTlsServer({ ...server, ca, requestCert: true }, (socket) => {
      onLines(socket, (line) =>
        line === "reader\r" ? socket.write(featureLine(anEvent())) : lines.push(line),
      );
    });
    const [address, tls] = [`tls://127.0.0.1:${(await listen(peer)).port}`, { ca, ...client }];
    await startPipeline({
      inputs: { in: { read: "geojson", from: address, tls, login: "reader" } },
      outputs: { out: { to: address, tls, write: "csv", fields: ["track", "lon"] } },
    });
    await expect.poll(() => lines).toEqual(["7,-72.68"]);
  });

  it("carries messages behind a length prefix", async () => {
    const chunks = [];
    const { port } = await listen(createServer((socket) => socket.on("data", (chunk) => chunks.push(chunk))));
    const run = await startPipeline({
      outputs: {
        out: {
          to: `tcp://127.0.0.1:${port}`,
          write: "csv",
          fields: ["n"],
          framing: { length_prefix: "uint16be" },
        },
      },
    });
    await run.push(numbered(2, 9));
    await expect.poll(() => Buffer.concat(chunks).toString()).toBe("\0\x019\0\x0210");
  });
});
