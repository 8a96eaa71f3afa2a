import { randomBytes } from "node:crypto";
import type { Change, Entry, Store } from "./store.js";

interface Log {
  entries: Map<number, string>;
  size: number;
  last: number;
}

/** For runs that keep nothing. A backlog is held as text, so it counts against the quota as it would on disk. */
export class MemoryStore implements Store {
  readonly durable = false;
  readonly identity = randomBytes(6).toString("hex");
  private readonly all = new Map<string, Log>();

  logs(): string[] {
    return [...this.all.keys()];
  }

  *read(log: string, from = 0): Iterable<Entry> {
    for (const [index, text] of this.all.get(log)?.entries ?? []) if (index >= from) yield { index, text };
  }

  last(log: string): number {
    return this.all.get(log)?.last ?? -1;
  }

  size(log: string): number {
    return this.all.get(log)?.size ?? 0;
  }

  commit(changes: readonly Change[]): void {
    for (const { log: name, dropBelow = 0, drop = [], append = [] } of changes) {
      const log: Log = this.all.get(name) ?? { entries: new Map(), size: 0, last: -1 };
      const remove = (index: number) => {
        log.size -= log.entries.get(index)?.length ?? 0;
        log.entries.delete(index);
      };
      for (const index of log.entries.keys()) {
        if (index >= dropBelow) break;
        remove(index);
      }
      drop.forEach(remove);
      for (const { index, text } of append) {
        log.entries.set(index, text);
        log.size += text.length;
        log.last = index;
      }
      if (log.entries.size > 0) this.all.set(name, log);
      else this.all.delete(name);
    }
  }

  commitFromReserve(changes: readonly Change[]): void {
    this.commit(changes);
  }

  async close(): Promise<void> {}
}
