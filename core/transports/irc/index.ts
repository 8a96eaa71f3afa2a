import { defineTransport } from "../../sdk/index.js";
import { ircSource } from "./source.js";
import { ircTarget } from "./target.js";

export const irc = defineTransport({
  name: "irc",
  summary: "Reads what is said in an IRC channel, or says a line for each event.",
  schemes: ["irc", "ircs"],
  source: ircSource,
  target: ircTarget,
});
