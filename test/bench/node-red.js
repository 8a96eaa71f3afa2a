import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installNpm } from "../servers/support/install.js";
import { startMeasured, workFolder } from "./process.js";

const bench = fileURLToPath(new URL(".", import.meta.url));

export const installNodeRed = () => installNpm(bench);

/** With no editor and no HTTP nodes it listens on nothing, and it calls nobody. */
const settings = {
  uiHost: "127.0.0.1",
  httpAdminRoot: false,
  httpNodeRoot: false,
  disableEditor: true,
  credentialSecret: false,
  telemetry: { enabled: false, updateNotification: false },
  diagnostics: { enabled: false },
  externalModules: { autoInstall: false, palette: { allowInstall: false }, modules: { allowInstall: false } },
  logging: { console: { level: "warn" } },
};

/**
 * Starts Node-RED with one flow: lines from a TCP server, through a function node, to another TCP server.
 * Both ends are clients, because as a server it would bind every interface. `globals` is the path of a
 * CommonJS module whose exports the function can `global.get`.
 */
export function startNodeRed({ from, to, code, globals, env }) {
  const folder = workFolder();
  const peer = (port) => ({ z: "flow", host: "127.0.0.1", port: String(port), base64: false });
  const lines = { server: "client", datamode: "stream", datatype: "utf8", newline: "\\r\\n" };
  const flow = [
    { id: "flow", type: "tab" },
    { id: "in", type: "tcp in", ...peer(from), ...lines, wires: [["work"]] },
    { id: "work", type: "function", z: "flow", func: code, outputs: 1, wires: [["out"]] },
    { id: "out", type: "tcp out", ...peer(to), beserver: "client", end: false, wires: [] },
  ];
  const [flowFile, settingsFile] = [join(folder, "flows.json"), join(folder, "settings.js")];
  writeFileSync(flowFile, JSON.stringify(flow));
  const context = globals === undefined ? "{}" : `require(${JSON.stringify(globals)})`;
  writeFileSync(
    settingsFile,
    `module.exports = { ...${JSON.stringify(settings)}, functionGlobalContext: ${context} };`,
  );
  const program = join(bench, "node_modules", "node-red", "red.js");
  return startMeasured(
    process.execPath,
    [program, "--no-telemetry", "-u", folder, "-s", settingsFile, flowFile],
    { env },
  );
}
