export * from "./log.js";
export * from "./pipeline.js";
export * from "./replay.js";
export * from "./schedule.js";
export * from "./stage.js";
export * from "./health.js";
export * from "./runner.js";
