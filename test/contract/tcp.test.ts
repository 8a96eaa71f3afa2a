import { createServer } from "node:net";
import { expect } from "vitest";
import { featureLines } from "../support/events.js";
import { relayTo } from "../support/relay.js";
import { lineServer, listen } from "../support/servers.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

targetContract("tcp", async () => {
  const server = await lineServer();
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { to: `tcp://127.0.0.1:${relay.port}` },
    received: () => server.lines.map(arrivalOf),
  };
});

sourceContract("tcp", async () => {
  const server = await listen(createServer());
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { from: `tcp://127.0.0.1:${relay.port}` },
    async send(events) {
      await expect.poll(() => server.sockets.size).toBe(1);
      for (const socket of server.sockets) socket.resume().write(featureLines(events));
    },
  };
});
