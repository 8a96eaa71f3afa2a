export * from "./load.js";
export * from "./output-keys.js";
export * from "./plan.js";
export * from "./plan-recipe.js";
export * from "./plugins.js";
export * from "./problems.js";
export * from "./schemas.js";
export * from "./secrets.js";
