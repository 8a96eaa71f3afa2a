import { featureLines } from "../support/events.js";
import { lineClient, onceItWorks, takenPort, tcpClient } from "../support/listeners.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

const clientsComeAndGo = "a client that leaves is no fault of a listener's";

targetContract(
  "tcp-server",
  async () => {
    const { port, up } = await takenPort();
    const lines = [];
    let client;
    const attach = async () => void (client ??= await onceItWorks(() => lineClient(port, lines)));
    return {
      connector: { to: `tcp-server://:${port}`, wait_for_client: true },
      up,
      attach,
      stall: () => (client.socket.pause(), () => client.socket.resume()),
      received: () => attach().then(() => lines.map(arrivalOf)),
    };
  },
  { skip: { "peer restart": clientsComeAndGo } },
);

sourceContract(
  "tcp-server",
  async () => {
    const { port, up } = await takenPort();
    let socket;
    return {
      connector: { from: `tcp-server://:${port}` },
      up,
      send: async (events) => (socket ??= await tcpClient(port)).write(featureLines(events)),
    };
  },
  { skip: { "peer restart": clientsComeAndGo } },
);
