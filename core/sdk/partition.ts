import type { Origin } from "./adapter.js";

export interface PartitionRecord {
  /** Undefined where there is only an offset to pass. */
  readonly bytes: Buffer | undefined;
  readonly origin?: Pick<Origin, "fields">;
  /** The offset to read on from after this record. */
  readonly next: bigint;
}

/** Keys and their new texts. Null deletes a key. */
export type StateChanges = ReadonlyMap<string, string | null>;

/** One share of a source's tracks, with the state that goes wherever it goes. */
export interface Partition {
  /** The same for every worker. */
  readonly name: string;
  /** This worker is known to own it, and has read what was there when it took over. Timers run only then. */
  readonly current: boolean;
  /** Shuts out every earlier owner, and then gives the state of the last checkpoint. It is called first. */
  restore(): Promise<ReadonlyMap<string, string>>;
  /** The next records, starting at that checkpoint's offset. It waits a moment when there are none. */
  read(): Promise<readonly PartitionRecord[]>;
  /**
   * Writes a checkpoint: the changes and the offset, all or nothing. Without an offset, that stays as it is.
   * Rejects once another worker has restored the partition. Calls never overlap.
   */
  save(changes: StateChanges, next: bigint | undefined): Promise<void>;
}

/** What a partitioned source gets in a worker, in place of handing its records to the intake. */
export interface Worker {
  readonly group: string;
  /**
   * Works a partition until the signal aborts, and then tries for a last checkpoint. When one of the
   * partition's calls rejects, so does this, and all that was done since the last checkpoint is forgotten.
   */
  work(partition: Partition, signal: AbortSignal): Promise<void>;
}
