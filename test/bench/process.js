import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installDebian } from "../servers/support/install.js";

const root = mkdtempSync(join(tmpdir(), "upriver-bench-"));
const running = new Set();
process.on("exit", () => {
  for (const pid of running) process.kill(-pid, "SIGKILL");
  rmSync(root, { recursive: true, force: true });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

/** A new folder, deleted when the benchmarks end. */
export const workFolder = () => mkdtempSync(join(root, "run-"));

/**
 * Starts a whole process under GNU time. `ended` gives its wall `seconds`, its `cpu` seconds and its peak
 * `memory` in MB, and rejects if it failed. `stop` interrupts it and gives the same.
 */
export function startMeasured(
  command,
  args,
  { cwd = workFolder(), stdin = "ignore", stdout = "ignore", env } = {},
) {
  installDebian("time");
  const report = join(workFolder(), "usage");
  const child = spawn("/usr/bin/time", ["-q", "-f", "%U %S %M", "-o", report, command, ...args], {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
    stdio: [stdin, stdout, "pipe"],
  });
  // Not before, since copying this large process takes longer than some programs do to start.
  const startedAt = performance.now();
  running.add(child.pid);
  let [stderr, stopped] = ["", false];
  child.stderr.on("data", (text) => (stderr = (stderr + text).slice(-10_000)));
  const ended = once(child, "close").then(([status]) => {
    running.delete(child.pid);
    if (status !== 0 && !stopped) throw new Error(`${command} ended with status ${status}:\n${stderr}`);
    const [user, system, kilobytes] = readFileSync(report, "utf8").trim().split(" ").map(Number);
    return {
      seconds: (performance.now() - startedAt) / 1000,
      cpu: user + system,
      memory: (kilobytes * 1024) / 1e6,
    };
  });
  /** The measured process itself, not its timer. */
  const pid = () => Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, "utf8").trim());
  return {
    child,
    startedAt,
    ended,
    stderr: () => stderr,
    pid,
    /** The CPU seconds that it has had until now. Linux counts them in hundredths. */
    cpuSoFar() {
      const [user, system] = readFileSync(`/proc/${pid()}/stat`, "utf8").split(") ")[1].split(" ").slice(11);
      return (Number(user) + Number(system)) / 100;
    },
    stop() {
      stopped = true;
      if (running.has(child.pid)) process.kill(-child.pid, "SIGINT");
      return ended;
    },
  };
}

export const executable = fileURLToPath(new URL("../../dist/bridges/main.js", import.meta.url));

/** Starts upriver with no data folder, so that a run that ends by itself keeps nothing. */
export const startPlainUpriver = (args, options) =>
  startMeasured(process.execPath, [executable, ...args], options);

/** Starts upriver with the durable queue on, unless the arguments say `--memory-only`. */
export const startUpriver = (args, options) =>
  startMeasured(process.execPath, [executable, ...args, "--data", join(workFolder(), "data")], options);
