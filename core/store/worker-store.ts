import { MemoryStore } from "./memory-store.js";
import type { Change, Entry, Store } from "./store.js";

const isPassing = (log: string) => /^(?:queue|cursor|state|orphan)\//.test(log);

/**
 * A worker's own store, in which only the dead letters last. What its queues held is made again by whoever
 * owns the partition next, so to send it after a restart would put old events behind newer ones.
 */
export class WorkerStore implements Store {
  readonly durable: boolean;
  readonly identity: string;
  private readonly passing = new MemoryStore();

  constructor(private readonly lasting: Store) {
    ({ durable: this.durable, identity: this.identity } = lasting);
  }

  logs(): string[] {
    return [...this.passing.logs(), ...this.lasting.logs().filter((log) => !isPassing(log))];
  }

  read(log: string, from?: number): Iterable<Entry> {
    return this.home(log).read(log, from);
  }

  last(log: string): number {
    return this.home(log).last(log);
  }

  size(log: string): number {
    return this.home(log).size(log);
  }

  commit(changes: readonly Change[]): void {
    const lasting = changes.filter(({ log }) => !isPassing(log));
    if (lasting.length > 0) this.lasting.commit(lasting);
    this.passing.commit(changes.filter(({ log }) => isPassing(log)));
  }

  commitFromReserve(changes: readonly Change[]): void {
    this.commit(changes);
  }

  async close(): Promise<void> {}

  private home(log: string): Store {
    return isPassing(log) ? this.passing : this.lasting;
  }
}
