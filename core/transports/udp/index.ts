export { udpServer } from "./source.js";
export { udp } from "./target.js";
