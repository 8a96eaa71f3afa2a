import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { relayTo } from "../support/relay.js";
import { listen } from "../support/servers.js";
import { arrivalOf, targetContract } from "./suite.js";

targetContract(
  "tcp-squirt",
  async () => {
    const documents = [];
    const server = await listen(
      createServer((socket) =>
        text(socket).then(
          (all) => documents.push(all),
          () => {},
        ),
      ),
    );
    const relay = await relayTo(server.port);
    return {
      ...relay,
      connector: { to: `tcp-squirt://127.0.0.1:${relay.port}` },
      // Each connection's bytes must parse as one feature.
      received: () => documents.map(arrivalOf),
    };
  },
  {
    count: 10,
    skip: { "peer restart": "it holds no connection between events, so this is a peer down at start" },
  },
);
