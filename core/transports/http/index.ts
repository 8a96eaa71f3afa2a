import { defineTransport } from "../../sdk/index.js";
import { httpSource } from "./source.js";
import { httpTarget } from "./target.js";

export const http = defineTransport({
  name: "http",
  summary: "Polls a URL, or posts batches of events to one.",
  schemes: ["http", "https"],
  source: httpSource,
  target: httpTarget,
});
