import * as bridges from "../../bridges/index.js";
import { coreComponents, Registry } from "../../core/index.js";

export const registry = new Registry([...coreComponents, ...Object.values(bridges)]);
