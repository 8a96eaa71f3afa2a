import { featureLine } from "../support/events.js";
import { relayTo } from "../support/relay.js";
import { httpServer } from "../support/servers.js";
import { sourceContract } from "./suite.js";

sourceContract("http-stream", async () => {
  let open;
  const server = await httpServer((_, response) => {
    response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
    open = response;
  });
  const relay = await relayTo(server.port);
  return {
    ...relay,
    connector: { from: `http-stream://127.0.0.1:${relay.port}/live` },
    send: async (events) => open.write(events.map((event) => `data: ${featureLine(event)}\n`).join("")),
  };
});
