export * from "./data-folder.js";
export * from "./dead-letters.js";
export * from "./lock.js";
export * from "./memory-store.js";
export * from "./orphans.js";
export * from "./queue.js";
export * from "./store.js";
export * from "./table.js";
