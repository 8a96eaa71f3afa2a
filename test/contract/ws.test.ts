import { featureLine } from "../support/events.js";
import { onceItWorks, takenPort, wsClient, wsServer } from "../support/listeners.js";
import { relayTo } from "../support/relay.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

targetContract("ws", async () => {
  const server = await wsServer();
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { to: `ws://127.0.0.1:${relay.port}` },
    received: () => server.messages.map(arrivalOf),
  };
});

sourceContract("ws", async () => {
  const server = await wsServer();
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { from: `ws://127.0.0.1:${relay.port}` },
    send: (events) => server.send(...events.map(featureLine)),
  };
});

const skip = { "peer restart": "a client that leaves is no fault of a listener's" };

targetContract(
  "ws-server",
  async () => {
    const { port, up } = await takenPort();
    const messages = [];
    let client;
    const attach = async () =>
      void (client ??= await onceItWorks(() => wsClient(`ws://127.0.0.1:${port}/out`, {}, messages)));
    return {
      connector: { to: `ws-server://:${port}/out`, wait_for_client: true },
      up,
      attach,
      stall: () => (client.webSocket.pause(), () => client.webSocket.resume()),
      received: () => attach().then(() => messages.map(arrivalOf)),
    };
  },
  { skip },
);

sourceContract(
  "ws-server",
  async () => {
    const { port, up } = await takenPort();
    let client;
    return {
      connector: { from: `ws-server://:${port}/in` },
      up,
      async send(events) {
        client ??= await wsClient(`ws://127.0.0.1:${port}/in`);
        for (const event of events) client.webSocket.send(featureLine(event));
      },
    };
  },
  { skip },
);
