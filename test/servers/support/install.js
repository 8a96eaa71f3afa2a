// Plain JavaScript, because the benchmarks use it too.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";

/** For downloads that should outlive a checkout. */
export const cacheFolder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "upriver-tests");
mkdirSync(cacheFolder, { recursive: true });

/** Runs a command to its end while no other test process runs one under the same lock. */
export function runLocked(lock, command, args, options = {}) {
  const settings = { encoding: "utf8", maxBuffer: 1e8, stdio: ["ignore", "pipe", "pipe"], ...options };
  return execFileSync("flock", [join(tmpdir(), `upriver-${lock}.lock`), command, ...args], settings);
}

const isInstalled = (name) =>
  spawnSync("dpkg-query", ["-W", "-f=${Status}", name], { encoding: "utf8" }).stdout ===
  "install ok installed";

// While policy-rc.d answers 101, installing a server does not start it as a system service.
const installScript = `
  set -e
  policy=/usr/sbin/policy-rc.d
  if [ ! -e $policy ]; then printf '#!/bin/sh\\nexit 101\\n' > $policy; chmod +x $policy; trap 'rm -f $policy' EXIT; fi
  export DEBIAN_FRONTEND=noninteractive
  install() { apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends --no-upgrade "$@"; }
  install "$@" || { apt-get update -qq; install "$@"; }`;

/** Installs the Debian packages that are missing. */
export function installDebian(...packages) {
  const missing = packages.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  const [command, ...args] = [
    ...(process.getuid() === 0 ? [] : ["sudo"]),
    "sh",
    "-c",
    installScript,
    "sh",
    ...missing,
  ];
  runLocked("apt", command, args);
}

// The lock is held from the look at the stamp to its making, so that no two runs fill one folder.
const condaScript = `
  set -e
  folder=$1; shift
  [ ! -e "$folder/.installed" ] || exit 0
  command -v micromamba || { echo "This test needs micromamba on the path, to install $*." >&2; exit 1; }
  rm -rf "$folder"
  micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$folder" "$@"
  touch "$folder/.installed"`;

/** Installs programs from conda-forge, such as "mongodb=8.0", and gives their folder. */
export function installConda(...packages) {
  const folder = join(cacheFolder, `conda-${packages.join("-").replaceAll("=", "-")}`);
  runLocked("conda", "sh", ["-c", condaScript, "sh", folder, ...packages]);
  return folder;
}

/** Installs the packages of a folder that has its own lock file, unless they are up to date. */
export function installNpm(folder) {
  const stamp = join(folder, "node_modules", ".installed");
  if (existsSync(stamp) && statSync(stamp).mtimeMs >= statSync(join(folder, "package-lock.json")).mtimeMs)
    return;
  rmSync(stamp, { force: true });
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_config_(local_)?prefix$/i.test(name)),
  );
  runLocked("npm", "npm", ["ci", "--ignore-scripts"], { cwd: folder, env });
  writeFileSync(stamp, "");
}
