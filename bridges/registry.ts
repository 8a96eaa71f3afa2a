import { coreComponents } from "../core/components.js";
import { type Component, Registry } from "../core/sdk/index.js";
import * as bridges from "./index.js";

/** Every component that comes with upriver. */
export const registry = new Registry([...coreComponents, ...Object.values<Component>(bridges)]);
