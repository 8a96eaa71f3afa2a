export { file } from "./file/index.js";
export { stdio } from "./stdio.js";
export { tcp } from "./tcp.js";
