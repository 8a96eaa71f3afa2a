import type { Command } from "commander";
import type { Registry } from "../sdk/index.js";

/** What the commands of one invocation share. */
export interface Session {
  /** With the components of `--plugin`, once they are loaded. */
  registry: Registry;
  /** Aborts on SIGTERM or SIGINT. */
  readonly stopped: AbortSignal;
  /** The exit status, unless a command throws. */
  status: number;
  /** Takes the secrets out of an error that ends the process. */
  redact: (text: string) => string;
}

/** Adds one command to the program. */
export type CommandSetup = (program: Command, session: Session) => void;

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Rows with their columns lined up. The last column may be of any length. */
export function columns(rows: readonly (readonly string[])[], indent = ""): string {
  const width = (index: number) => rows.reduce((widest, row) => Math.max(widest, row[index]?.length ?? 0), 0);
  const widths = (rows[0] ?? []).map((_, index) => width(index));
  return rows
    .map((row) => (indent + row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join("  ")).trimEnd())
    .join("\n");
}
