export type { Demo, DemoStarter } from "./demo.js";
export * from "./main.js";
export * from "./heap.js";
