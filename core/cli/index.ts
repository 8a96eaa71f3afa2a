export type { Demo, DemoStarter } from "./demo.js";
export * from "./main.js";
