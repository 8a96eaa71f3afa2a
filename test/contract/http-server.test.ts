import { featureLines } from "../support/events.js";
import { eventStream, onceItWorks, takenPort } from "../support/listeners.js";
import { relayTo } from "../support/relay.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

const clientsComeAndGo = "a client that leaves is no fault of a listener's";

targetContract(
  "http-server",
  async () => {
    const { port, up } = await takenPort();
    const relay = await relayTo(port);
    await relay.up();
    const messages = [];
    return {
      connector: { to: `http-server://:${port}/live` },
      up,
      stall: () => relay.stall(),
      attach: () => onceItWorks(() => eventStream(`http://127.0.0.1:${relay.port}/live`, messages)),
      received: () => messages.map(arrivalOf),
    };
  },
  {
    skip: {
      "peer down at start": "a client that comes later gets the current picture, not the history",
      "peer restart": clientsComeAndGo,
    },
  },
);

sourceContract(
  "http-server",
  async () => {
    const { port, up } = await takenPort();
    return {
      connector: { from: `http-server://:${port}/in` },
      up,
      async send(events) {
        const answer = await fetch(`http://127.0.0.1:${port}/in`, {
          method: "POST",
          body: featureLines(events),
        });
        if (!answer.ok) throw new Error(await answer.text());
      },
    };
  },
  { skip: { "peer restart": clientsComeAndGo } },
);
