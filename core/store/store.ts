export interface Entry {
  readonly index: number;
  readonly text: string;
}

/** What one transaction does to one log: first the drops, then the appends. */
export interface Change {
  readonly log: string;
  /** Drops every entry with a lower index. */
  readonly dropBelow?: number;
  readonly drop?: readonly number[];
  /** In rising order, and above every index that remains. */
  readonly append?: readonly Entry[];
}

/** Named logs of text that change together or not at all. Queues, state and dead letters are all kept as logs. */
export interface Store {
  /** What is committed outlives the process. */
  readonly durable: boolean;
  /** Random, and made with the store. */
  readonly identity: string;
  logs(): string[];
  read(log: string, from?: number): Iterable<Entry>;
  /** The highest index in the log, or -1. */
  last(log: string): number;
  /** The bytes that the log takes up. */
  size(log: string): number;
  /** Throws when it could not write, and has then changed nothing. */
  commit(changes: readonly Change[]): void;
  /** Commits changes that free space, drawing on a reserve so that it works on a full disk. */
  commitFromReserve(changes: readonly Change[]): void;
  close(): Promise<void>;
}

/** Something that keeps its changes in memory until the next transaction. */
export interface Committable {
  changes(): Change[];
  /** The changes last asked for are in the store. */
  settle(): void;
}
