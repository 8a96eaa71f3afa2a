import { defineTransport } from "../../sdk/index.js";
import { stompSource } from "./source.js";
import { stompTarget } from "./target.js";

export const stomp = defineTransport({
  name: "stomp",
  summary: "Subscribes or sends on a STOMP broker, such as ActiveMQ.",
  schemes: ["stomp", "stomps", "stomp+ssl"],
  source: stompSource,
  target: stompTarget,
});
