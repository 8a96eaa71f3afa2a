// The bridges, and the processors that belong with them.
export { gtfsRt } from "./gtfs-rt/index.js";
export { ais } from "./ais/index.js";
export { nmea } from "./nmea/index.js";
export { adsb } from "./adsb/index.js";
export { airlink } from "./airlink/index.js";
export { asdi } from "./asdi/index.js";
export { esd } from "./esd/index.js";
export { taip } from "./taip/index.js";
