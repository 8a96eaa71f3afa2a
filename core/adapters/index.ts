export { geojson } from "./geojson.js";
