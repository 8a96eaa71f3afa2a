import type { GeoEvent } from "../sdk/index.js";
import type { Change, Committable, Store } from "./store.js";

/** Something that could never succeed: an event, or input that could not be decoded. */
export interface DeadLetter {
  readonly id: number;
  readonly time: number;
  /** Where it failed: "inputs.buses", "steps.geofence", "outputs.gis". */
  readonly stage: string;
  readonly cause: string;
  readonly event?: GeoEvent;
  /** Base64. */
  readonly raw?: string;
  /** Only a part of the bytes was kept, so it cannot be replayed. */
  readonly partial?: true;
  /** The input that the event came from, when it failed in a step. */
  readonly input?: string;
  /** In a worker, the partition whose state it must be replayed with. */
  readonly partition?: string;
  /** A worker met it, and its group keeps a copy. */
  readonly shared?: true;
}

export const deadLetterLimits = { letters: 10_000, bytes: 32_000_000, raw: 1_000_000 };

const log = "dead-letters";
const counterLog = "dead-letter-id";

/** The dead letters, bounded: beyond the limits the oldest go. */
export class DeadLetters implements Committable {
  /** The id that the next letter gets. */
  nextId: number;
  private readonly sizes = new Map<number, number>();
  private bytes = 0;
  private readonly added = new Map<number, string>();
  private readonly removed = new Set<number>();

  constructor(private readonly store: Store) {
    for (const { index, text } of store.read(log)) this.track(index, text);
    this.nextId = Math.max(store.last(counterLog), 1);
  }

  get count(): number {
    return this.sizes.size;
  }

  has(id: number): boolean {
    return this.sizes.has(id);
  }

  /** Adds a letter, and says how many old ones had to make room. */
  add(letter: Omit<DeadLetter, "id">): number {
    const id = this.nextId++;
    const text = JSON.stringify({ id, ...letter });
    this.added.set(id, text);
    this.track(id, text);
    const before = this.count;
    while (this.count > deadLetterLimits.letters || this.bytes > deadLetterLimits.bytes) {
      const [oldest = id] = this.sizes.keys();
      this.remove(oldest);
    }
    return before - this.count;
  }

  remove(id: number): void {
    const size = this.sizes.get(id);
    if (size === undefined) return;
    this.bytes -= size;
    this.sizes.delete(id);
    if (!this.added.delete(id)) this.removed.add(id);
  }

  /** Oldest first. Only those that are wanted are read. */
  list(wanted: (id: number) => boolean = () => true): DeadLetter[] {
    return [...this.sizes.keys()].filter(wanted).flatMap((id) => {
      const added = this.added.get(id);
      const [entry] = added === undefined ? this.store.read(log, id) : [{ text: added }];
      return entry ? [JSON.parse(entry.text) as DeadLetter] : [];
    });
  }

  /** The newest so many, oldest first. */
  last(count: number): DeadLetter[] {
    const first = [...this.sizes.keys()].at(-count) ?? 0;
    return this.list((id) => id >= first);
  }

  changes(): Change[] {
    if (this.added.size === 0 && this.removed.size === 0) return [];
    return [
      { log, drop: [...this.removed], append: [...this.added].map(([index, text]) => ({ index, text })) },
      { log: counterLog, dropBelow: Infinity, append: [{ index: this.nextId, text: "" }] },
    ];
  }

  settle(): void {
    this.added.clear();
    this.removed.clear();
  }

  private track(id: number, text: string): void {
    this.sizes.set(id, text.length);
    this.bytes += text.length;
  }
}
