// The real Dockerfile is built with buildah. There is no container engine here, so the image is started with
// Linux's namespaces as `docker run --read-only --network host` would: as process 1 and as the image's user.
import { execFile, execFileSync, spawn } from "node:child_process";
import { chownSync, chmodSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { installDebian } from "./install.js";
import { baseFiles } from "./toolchain.js";

const run = async (command, args) =>
  (await promisify(execFile)(command, args, { maxBuffer: 1e8 })).stdout.trim();

/** Mounts that give the build this machine's registry, certificates and npm cache. They leave nothing in the image. */
async function npmMounts(folder) {
  const [registry, cache, cafile] = await Promise.all(
    ["registry", "cache", "cafile"].map((key) => run("npm", ["config", "get", key])),
  );
  const certificates = cafile === "null" ? process.env.NODE_EXTRA_CA_CERTS : cafile;
  const settings = [`registry=${registry}`, "prefer-offline=true", "update-notifier=false"];
  if (certificates) settings.push("cafile=/root/ca.pem");
  writeFileSync(join(folder, "npmrc"), settings.join("\n"));
  return [
    `${cache}:/root/.npm`,
    `${join(folder, "npmrc")}:/root/.npmrc:ro`,
    ...(certificates ? [`${certificates}:/root/ca.pem:ro`] : []),
  ].map((mount) => `--volume=${mount}`);
}

/** Builds the image of the checkout at `context`, in a store of its own, and gives its files and its settings. */
export async function buildImage(context, buildArguments) {
  installDebian("buildah", "procps");
  const folder = mkdtempSync(join(tmpdir(), "upriver-image-"));
  const dispose = () => rmSync(folder, { recursive: true, force: true });
  const store = [`--root=${folder}/store`, `--runroot=${folder}/run`, "--storage-driver=vfs"];
  const buildah = (...args) => run("buildah", [...store, ...args]);
  try {
    const base = await buildah("from", "scratch");
    await run("cp", ["-a", `${baseFiles()}/.`, await buildah("mount", base)]);
    await buildah("config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", base);
    // Else this build of Node.js looks for it where it was first installed.
    await buildah("config", "--env=OPENSSL_CONF=/opt/node/ssl/openssl.cnf", base);
    await buildah("commit", "--rm", "--quiet", base, "localhost/base");
    await buildah(
      "build",
      "--isolation=chroot",
      "--pull-never",
      // The other format, OCI's, has no place for a health check.
      "--format=docker",
      "--tag=localhost/upriver",
      ...(await npmMounts(folder)),
      ...Object.entries({ BASE: "localhost/base", ...buildArguments }).map(
        (pair) => `--build-arg=${pair.join("=")}`,
      ),
      context,
    );
    const { config } = JSON.parse(await buildah("inspect", "--type=image", "localhost/upriver")).Docker;
    const root = await buildah("mount", await buildah("from", "--pull-never", "localhost/upriver"));
    return { root, config, dispose };
  } catch (error) {
    dispose();
    throw error;
  }
}

/** Makes an empty folder a volume, which takes the owner and the mode of the image's /data. */
export function asVolume(image, folder) {
  const { uid, gid, mode } = statSync(join(image.root, "data"));
  chownSync(folder, uid, gid);
  chmodSync(folder, mode);
  return folder;
}

const enter = `
  set -e
  root=$1 volume=$2; shift 2
  mount --bind "$root" "$root"
  mount -t proc proc "$root/proc"
  mount -t tmpfs -o mode=755 tmpfs "$root/dev"
  for device in null urandom; do touch "$root/dev/$device"; mount --bind /dev/$device "$root/dev/$device"; done
  mkdir -m 1777 "$root/dev/shm"
  [ -z "$volume" ] || mount --bind "$volume" "$root/data"
  mount -o remount,bind,ro "$root"
  exec env -i "$@"`;

function watched(child) {
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (seen[name] += text));
  return Object.assign(seen, {
    exited: new Promise((resolve) => child.on("close", (status, signal) => resolve(status ?? signal))),
  });
}

/** Starts the image. Without a `volume`, /data is read-only too. */
export function startContainer({ root, config }, { args, env = {}, volume = "" }) {
  const variables = [...config.Env, ...Object.entries(env).map((pair) => pair.join("="))];
  const [user, group] = config.User.split(":");
  const asUser = [`--setuid=${user}`, `--setgid=${group}`];
  const inside = ["unshare", `--root=${root}`, `--wd=${config.WorkingDir}`, ...asUser];
  const command = [...variables, ...inside, ...config.Entrypoint, ...(args ?? config.Cmd ?? [])];
  const child = spawn("unshare", [
    "--mount",
    "--pid",
    "--fork",
    "sh",
    "-c",
    enter,
    "sh",
    root,
    volume,
    ...command,
  ]);
  const container = watched(child);
  const pid = () => Number(execFileSync("pgrep", ["-P", String(child.pid)], { encoding: "utf8" }));

  /** As `docker exec` does. */
  async function exec(...words) {
    const places = [`--target=${pid()}`, "--mount", "--pid", "--root", "--wd"];
    const result = watched(spawn("nsenter", [...places, ...asUser, "env", "-i", ...variables, ...words]));
    const status = await result.exited;
    return { ...result, status };
  }
  return Object.assign(container, {
    exec,
    health: async () => (await exec(...config.Healthcheck.Test.slice(1))).status,
    stop(signal = "SIGTERM") {
      if (child.exitCode === null && child.signalCode === null) process.kill(pid(), signal);
      return container.exited;
    },
  });
}
