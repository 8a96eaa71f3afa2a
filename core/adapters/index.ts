export { csv } from "./csv/index.js";
export { featureJson } from "./feature-json/index.js";
export { geojson } from "./geojson.js";
export { json } from "./json/index.js";
