export { file } from "./file/index.js";
export { httpServer } from "./http-server/index.js";
export { kafka } from "./kafka/index.js";
export { stdio } from "./stdio.js";
export { tcp } from "./tcp.js";
export { http } from "./http/index.js";
export { mqtt } from "./mqtt/index.js";
export { tcpServer } from "./tcp-server.js";
export { udp, udpServer } from "./udp.js";
