// All of the core in one import, for the project's own use. What the package promises is in bridges/library.ts.
export { z } from "zod";
export { coreComponents } from "./components.js";
export * from "./expression/index.js";
export * from "./framing/index.js";
export * from "./net/index.js";
export { loadRecipe, type Plan, planRecipe, type PlanSettings } from "./recipe/index.js";
export { type LogRecord, Pipeline, type PipelineSettings, type RunResult } from "./runtime/index.js";
export * from "./sdk/index.js";
export { type DataFolder, openDataFolder } from "./store/index.js";
