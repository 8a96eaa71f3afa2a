import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** A folder that a server may use after it has dropped its privileges. */
export function serverFolder(name) {
  const folder = mkdtempSync(join(tmpdir(), `upriver-${name}-`));
  chmodSync(folder, 0o777);
  return folder;
}

export const flags = (settings) => Object.entries(settings).map(([name, value]) => `--${name}=${value}`);

export async function accepts(port) {
  const socket = connect(port, "127.0.0.1");
  try {
    await once(socket, "connect");
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/**
 * A server as a child process in a group of its own. It is ready when `port` accepts connections, or when
 * `ready`, which is given its output so far, says so. `dispose` kills it and deletes `folder`.
 */
export function serverProcess({
  command,
  args = [],
  port,
  folder,
  ready = () => accepts(port),
  patience = 120_000,
  ...options
}) {
  let child;
  let output = "";
  const running = () => child !== undefined && child.exitCode === null && child.signalCode === null;
  const signal = (name) => running() && process.kill(-child.pid, name);
  const killOnExit = () => signal("SIGKILL");

  const server = {
    port,
    folder,
    output: () => output,
    async start() {
      if (running()) return server;
      output = "";
      child = spawn(command, args, {
        cwd: folder,
        detached: true,
        stdio: ["ignore", "pipe", "pipe"],
        ...options,
      });
      process.on("exit", killOnExit);
      for (const stream of [child.stdout, child.stderr])
        stream.on("data", (text) => (output = (output + text).slice(-100_000)));
      await once(child, "spawn");
      for (const deadline = Date.now() + patience; !(await ready(output)); await sleep(25)) {
        if (running() && Date.now() < deadline) continue;
        await server.stop("SIGKILL");
        throw new Error(`${command} did not start:\n${output}`);
      }
      return server;
    },
    async stop(how = "SIGTERM") {
      process.off("exit", killOnExit);
      if (!running()) return;
      const exited = once(child, "exit");
      signal("SIGCONT");
      signal(how);
      const timer = setTimeout(killOnExit, 20_000);
      await exited.finally(() => clearTimeout(timer));
    },
    /** Freezes it, so that it is a slow peer. */
    pause: () => void signal("SIGSTOP"),
    resume: () => void signal("SIGCONT"),
    async dispose() {
      await server.stop("SIGKILL");
      if (folder) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
  return server;
}
