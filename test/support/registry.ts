export { registry } from "../../bridges/registry.js";
