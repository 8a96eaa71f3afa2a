import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { jsonLines } from "./events.js";
import { scratch } from "./scratch.js";

export const executable = fileURLToPath(new URL("../../dist/bridges/main.js", import.meta.url));

interface Settings {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Uint8Array;
}

/** Starts the built command in a folder of its own. It is killed when the test ends. */
export function startCli(args: string[], { cwd = scratch(), env = {}, input }: Settings = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^UPRIVER_|_proxy$/i.test(name));
  const child = spawn(process.execPath, [executable, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  const cli = {
    child,
    cwd,
    stdout: "",
    stderr: "",
    /** The exit status, or the signal that ended it. */
    exited: new Promise<number | string | null>((resolve) =>
      child.on("close", (status, signal) => resolve(status ?? signal)),
    ),
    /** The GeoJSON features on standard output so far. */
    features: () => jsonLines(cli.stdout.slice(0, cli.stdout.lastIndexOf("\n") + 1)),
    /** Standard error with the log's JSON turned back into its messages. */
    log: () => cli.stderr.replace(/^\{"time".*\}$/gm, (line) => JSON.parse(line).message),
    stop(signal: NodeJS.Signals = "SIGTERM") {
      child.kill(signal);
      return cli.exited;
    },
  };
  child.stdout.setEncoding("utf8").on("data", (text) => (cli.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (cli.stderr += text));
  child.stdin.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  onTestFinished(async () => void (await cli.stop("SIGKILL")));
  return cli;
}

/** Runs the built command to its end. */
export async function runCli(args: string[], settings: Settings = {}) {
  const cli = startCli(args, { input: "", ...settings });
  const status = await cli.exited;
  return { ...cli, status };
}
