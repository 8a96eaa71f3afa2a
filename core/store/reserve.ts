import { randomBytes } from "node:crypto";
import { rmSync, statSync, writeFileSync } from "node:fs";

const reserveSize = 2_000_000;

/** A file that holds some disk space back. LMDB needs free pages even to delete, so a full disk would stay full. */
export class Reserve {
  constructor(private readonly path: string) {}

  /** Takes as much as there is room for. */
  hold(): void {
    if (statSync(this.path, { throwIfNoEntry: false })?.size === reserveSize) return;
    try {
      // Random, so that a file system that compresses still has to find the space.
      writeFileSync(this.path, randomBytes(reserveSize));
    } catch {
      // What was written stays, and the rest is taken when space returns.
    }
  }

  release(): void {
    rmSync(this.path, { force: true });
  }
}
