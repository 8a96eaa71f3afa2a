import { json } from "node:stream/consumers";
import { featureLines } from "../support/events.js";
import { relayTo } from "../support/relay.js";
import { httpServer } from "../support/servers.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

targetContract("http", async () => {
  const arrivals = [];
  const server = await httpServer((request, response) =>
    json(request).then(
      ({ features }) => response.end(void arrivals.push(...features.map(arrivalOf))),
      () => response.destroy(),
    ),
  );
  const relay = await relayTo(server.port);
  return { ...relay, connector: { to: `http://127.0.0.1:${relay.port}/events` }, received: () => arrivals };
});

sourceContract("http", async () => {
  let body = "";
  const server = await httpServer((_, response) => response.end(body));
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { from: `http://127.0.0.1:${relay.port}/feed`, every: "50ms" },
    send: async (events) => (body += featureLines(events)),
  };
});
