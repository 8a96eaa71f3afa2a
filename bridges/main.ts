#!/usr/bin/env node
import { setFlagsFromString } from "node:v8";
import { main } from "../core/cli/index.js";
import { registry } from "./registry.js";

// Left alone, V8 lets a busy heap grow to four times what is in use, and the buffers that it refers to with it.
setFlagsFromString("--heap-growing-percent=20");

await main({
  registry,
  demo: async (address) => (await import("./demo/index.js")).startDemo(address),
});
