import { defineTransport } from "../../sdk/index.js";
import { mqttSource } from "./source.js";
import { mqttTarget } from "./target.js";

export const mqtt = defineTransport({
  name: "mqtt",
  summary: "Subscribes or publishes on an MQTT 3.1.1 or 5 broker.",
  schemes: ["mqtt", "mqtts"],
  source: mqttSource,
  target: mqttTarget,
});
