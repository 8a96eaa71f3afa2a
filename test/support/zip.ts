export { zipOf } from "../../core/framing/index.js";
