#!/usr/bin/env node
import { keepHeapSmall, main } from "../core/cli/index.js";
import { registry } from "./registry.js";

keepHeapSmall();

await main({
  registry,
  demo: async (address) => (await import("./demo/index.js")).startDemo(address),
});
