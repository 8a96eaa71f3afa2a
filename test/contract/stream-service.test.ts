import { onceItWorks, takenPort, wsClient } from "../support/listeners.js";
import { targetContract } from "./suite.js";

targetContract(
  "stream-service",
  async () => {
    const { port, up } = await takenPort();
    const url = `ws://127.0.0.1:${port}/arcgis/ws/services/buses/StreamServer/subscribe?outSR=4326`;
    let client;
    return {
      connector: { to: `stream-service://:${port}/buses` },
      up,
      attach: async () => void (client = await onceItWorks(() => wsClient(url))),
      stall: () => (client.webSocket.pause(), () => client.webSocket.resume()),
      received: () => client.messages.map((message) => JSON.parse(message).attributes),
    };
  },
  {
    skip: {
      "peer down at start": "a client that comes later gets the current picture, not the history",
      "peer restart": "a client that leaves is no fault of a listener's",
    },
  },
);
