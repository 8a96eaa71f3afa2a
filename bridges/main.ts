#!/usr/bin/env node
import { main } from "../core/cli/index.js";
import { coreComponents } from "../core/components.js";
import { type Component, Registry } from "../core/sdk/index.js";
import * as bridges from "./index.js";

await main({
  registry: new Registry([...coreComponents, ...Object.values<Component>(bridges)]),
  demo: async (address) => (await import("./demo/index.js")).startDemo(address),
});
