#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { main } from "../core/cli/index.js";
import { coreComponents } from "../core/components.js";
import { type Component, Registry } from "../core/sdk/index.js";
import * as bridges from "./index.js";

// Left alone, V8 lets a busy heap grow to four times what is in use, and the buffers that it refers to with it.
setFlagsFromString("--heap-growing-percent=30");

await main({
  registry: new Registry([...coreComponents, ...Object.values<Component>(bridges)]),
  demo: async (address) => (await import("./demo/index.js")).startDemo(address),
});
