export * from "./antimeridian.js";
export * from "./bounds.js";
export * from "./circle.js";
export * from "./geodesy.js";
export * from "./positions.js";
export * from "./projection.js";
