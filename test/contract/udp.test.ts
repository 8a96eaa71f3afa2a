import { createSocket } from "node:dgram";
import { once } from "node:events";
import { onTestFinished } from "vitest";
import { featureLine } from "../support/events.js";
import { freePort } from "../support/servers.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

async function bound(port = 0) {
  const socket = createSocket("udp4");
  await once(socket.bind(port, "127.0.0.1"), "listening");
  return socket;
}

const blind = "UDP cannot tell whether its peer is there or keeps up";

// So few fit in a socket's buffer, however busy the machine is.
const count = 20;

targetContract(
  "udp",
  async () => {
    const socket = await bound();
    onTestFinished(() => void socket.close());
    const arrivals = [];
    socket.on("message", (datagram) => arrivals.push(arrivalOf(datagram.toString())));
    return { connector: { to: `udp://127.0.0.1:${socket.address().port}` }, received: () => arrivals };
  },
  { count, skip: { "peer down at start": blind, "peer restart": blind, "slow peer": blind } },
);

sourceContract(
  "udp-server",
  async () => {
    const port = await freePort();
    const [squatter, socket] = [await bound(port), await bound()];
    onTestFinished(() => void socket.close());
    return {
      connector: { from: `udp-server://:${port}` },
      up: async () => void (await once(squatter.close(), "close")),
      send: async (events) => events.forEach((event) => socket.send(featureLine(event), port, "127.0.0.1")),
    };
  },
  { count, skip: { "peer restart": blind } },
);
