export * from "./notifier.js";
export * from "./options.js";
