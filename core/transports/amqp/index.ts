import { defineTransport } from "../../sdk/index.js";
import { amqpSource } from "./source.js";
import { amqpTarget } from "./target.js";

export const amqp = defineTransport({
  name: "amqp",
  summary: "Consumes or publishes on an AMQP 0-9-1 broker, such as RabbitMQ.",
  schemes: ["amqp", "amqps"],
  source: amqpSource,
  target: amqpTarget,
});
