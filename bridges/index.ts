// The bridges, and the processors that belong with them.
export { gtfsRt } from "./gtfs-rt/index.js";
export { ais } from "./ais/index.js";
export { nmea } from "./nmea/index.js";
