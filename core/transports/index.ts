export { file } from "./file/index.js";
export { stdio } from "./stdio.js";
export { tcp } from "./tcp.js";
export { http } from "./http/index.js";
export { mqtt } from "./mqtt/index.js";
