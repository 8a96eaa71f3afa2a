import { featureServer, withGlobalIds } from "../support/feature-server.js";
import { relayTo } from "../support/relay.js";
import { sourceContract, targetContract } from "./suite.js";

targetContract(
  "feature-service",
  async () => {
    const fake = await featureServer(withGlobalIds);
    const relay = await relayTo(fake.port);
    return {
      ...relay,
      connector: { to: fake.addressAt(relay.port), mode: "add" },
      received: () => fake.rows.map(({ attributes }) => attributes),
    };
  },
  { count: 60 },
);

sourceContract("feature-service", async () => {
  const fake = await featureServer();
  const relay = await relayTo(fake.port);
  return {
    ...relay,
    connector: { from: fake.addressAt(relay.port), every: "50ms", incremental: "object_id" },
    send: async (events) => events.forEach(({ track, fields }) => fake.add({ track, ...fields })),
  };
});
