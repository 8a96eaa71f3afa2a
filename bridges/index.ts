// The bridges, and the processors that belong with them.
export { gtfsRt } from "./gtfs-rt/index.js";
