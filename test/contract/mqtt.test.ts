import { featureLine } from "../support/events.js";
import { mqttBroker, mqttPeer } from "../support/mqtt.js";
import { relayTo } from "../support/relay.js";
import { arrivalOf, sourceContract, targetContract } from "./suite.js";

targetContract("mqtt", async () => {
  const arrivals = [];
  const { port } = await mqttBroker({
    authorizePublish: (_, { payload }, allow) => allow(void arrivals.push(arrivalOf(payload.toString()))),
  });
  const relay = await relayTo(port);
  return {
    ...relay,
    connector: { to: `mqtt://127.0.0.1:${relay.port}/fleet/\${track}` },
    received: () => arrivals,
  };
});

sourceContract(
  "mqtt",
  async () => {
    const { port, url } = await mqttBroker();
    const relay = await relayTo(port);
    const { client } = await mqttPeer(url);
    return {
      ...relay,
      connector: { from: `mqtt://127.0.0.1:${relay.port}/fleet/#` },
      async send(events) {
        for (const event of events)
          await client.publishAsync(`fleet/${event.track}`, featureLine(event), { qos: 1 });
      },
    };
  },
  { count: 20 },
);
