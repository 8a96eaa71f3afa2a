#!/usr/bin/env node
import { main } from "../core/cli/index.js";
import { coreComponents } from "../core/components.js";
import { type Component, Registry, UsageError } from "../core/sdk/index.js";
import * as bridges from "./index.js";

await main({
  registry: new Registry([...coreComponents, ...Object.values<Component>(bridges)]),
  demo: () => Promise.reject(new UsageError("there is no demo feed.")),
});
