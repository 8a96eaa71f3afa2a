import { defineTransport } from "../../sdk/index.js";
import { fileSource } from "./source.js";
import { fileTarget } from "./target.js";

export const file = defineTransport({
  name: "file",
  summary: "Reads a file to its end, or appends to files that rotate by size or time.",
  schemes: ["file"],
  source: fileSource,
  target: fileTarget,
});
