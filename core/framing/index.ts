export * from "./delimited.js";
export * from "./framer.js";
export * from "./gzip.js";
export * from "./length-prefixed.js";
export * from "./line-spans.js";
export * from "./lines.js";
export * from "./option.js";
export * from "./zip.js";
