export * from "./socket.js";
export * from "./tls.js";
