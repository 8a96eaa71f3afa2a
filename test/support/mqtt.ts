import { createServer } from "node:net";
import { createServer as createTlsServer } from "node:tls";
import { Aedes } from "aedes";
import { connectAsync } from "mqtt";
import { onTestFinished } from "vitest";
import { listen } from "./servers.js";

/** An MQTT 3.1.1 broker in this process. */
export async function mqttBroker({ port = 0, tls = undefined, ...hooks } = {}) {
  const broker = await Aedes.createBroker(hooks);
  const server = await listen(tls ? createTlsServer(tls, broker.handle) : createServer(broker.handle), port);
  onTestFinished(() => new Promise((resolve) => broker.close(resolve)));
  return { ...server, broker, url: `${tls ? "mqtts" : "mqtt"}://127.0.0.1:${server.port}` };
}

/** A client of the test's own, which keeps the messages of the topic that it is given. */
export async function mqttPeer(url: string, topic?: string, options = {}) {
  const client = await connectAsync(url, { reconnectPeriod: 50, ...options });
  onTestFinished(() => client.endAsync(true));
  const messages: { topic: string; text: string }[] = [];
  client
    .on("error", () => {})
    .on("message", (from, payload) => messages.push({ topic: from, text: payload.toString() }));
  if (topic) await client.subscribeAsync(topic, { qos: 1 });
  return { client, messages };
}
