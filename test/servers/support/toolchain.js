import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { cacheFolder, installConda, installDebian } from "./install.js";

const output = (command, args, options) =>
  execFileSync(command, args, { encoding: "utf8", stdio: "pipe", maxBuffer: 1e8, ...options }).trim();

/** A folder in the cache, which `fill` makes the first time. A run that is cut short leaves no half of one. */
function cached(name, fill) {
  const folder = join(cacheFolder, name);
  if (existsSync(folder)) return folder;
  const draft = mkdtempSync(`${folder}-`);
  try {
    fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export const which = (command) => output("sh", ["-c", 'command -v "$1"', "sh", command]);

/** The folder of this machine's npm. */
export const npmFolder = () => dirname(dirname(realpathSync(which("npm"))));

/** The executable of a Node.js release, such as "24" or "20.19". */
export const nodeRelease = (version) => join(installConda(`nodejs=${version}`), "bin/node");

/** The files of a stand-in for node:24-slim: the least Debian, with Node.js 24 and npm. */
export function baseFiles() {
  installDebian("mmdebstrap");
  const folder = cached("base-bookworm-nodejs-24", (draft) => {
    const root = join(draft, "root");
    const aptSettings = output("apt-config", ["dump", "Acquire"])
      .split("\n")
      .filter((line) => /^Acquire::(Check-|https?::Proxy)/i.test(line));
    output("mmdebstrap", [
      "--variant=essential",
      "--include=libstdc++6",
      ...aptSettings.map((line) => `--aptopt=${line}`),
      ...["doc", "info", "locale", "man"].map((name) => `--dpkgopt=path-exclude=/usr/share/${name}/*`),
      "--dpkgopt=force-unsafe-io",
      "bookworm",
      root,
    ]);
    const local = join(root, "usr/local");
    mkdirSync(join(local, "lib/node_modules"), { recursive: true });
    // This build of Node.js finds its libraries from where it lies.
    output("cp", ["-a", dirname(dirname(nodeRelease("24"))), join(root, "opt/node")]);
    output("ln", ["-s", "/opt/node/bin/node", join(local, "bin/node")]);
    output("cp", ["-r", npmFolder(), join(local, "lib/node_modules/npm")]);
    output("ln", ["-s", "../lib/node_modules/npm/bin/npm-cli.js", join(local, "bin/npm")]);
  });
  return join(folder, "root");
}
