import * as adapters from "./adapters/index.js";
import * as processors from "./processors/index.js";
import type { Component } from "./sdk/index.js";
import * as transports from "./transports/index.js";

/** The transports, adapters and processors that come with the core. */
export const coreComponents: readonly Component[] = Object.values({
  ...transports,
  ...adapters,
  ...processors,
});
