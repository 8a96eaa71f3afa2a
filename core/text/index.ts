export * from "./decoder.js";
export * from "./lines.js";
