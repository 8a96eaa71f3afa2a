import type { Context, StateTable } from "../../../core/sdk/index.js";

/**
 * What was last sent of a track: its fingerprint, its own time in seconds or 0, when a poll first lacked it
 * or 0, and in a differential feed the entity id by which it may be deleted.
 */
type Stored = [fingerprint: number, seconds: number, missedAt: number, entityId?: string];

interface Known {
  readonly key: string;
  readonly stored: Stored;
  /** The last poll that had it, and how many entities of that poll did. */
  poll: number;
  copies: number;
  /** When a reading of it was last taken. */
  takenAt: number;
}

/** What one poll knows as a whole. */
export interface Poll {
  readonly number: number;
  readonly now: number;
  /** A reading outranks older ones only if it is not from the future, and only for a while. */
  readonly trusted: { readonly upToSeconds: number; readonly takenSince: number };
  /** Its header is older than the last poll's. */
  readonly cached: boolean;
  readonly differential: boolean;
}

export type Verdict = "changed" | "unchanged" | "outdated";

/** Entities of one poll that share a track are kept apart, under keys that no removal ever names. */
const copyMark = "\u0000";

/** The tracks of one kind in one feed. */
export class Tracks {
  private readonly table: StateTable<Stored & (string | number)[]>;
  private readonly known = new Map<string, Known>();
  private seen = { poll: 0, count: 0 };
  private missing = 0;

  constructor(context: Context, name: string) {
    this.table = context.state(name, { expireAfter: Infinity });
    const takenAt = context.clock.now();
    for (const [key, stored] of this.table.entries()) {
      this.known.set(key, { key, stored, poll: 0, copies: 0, takenAt });
      if (stored[2] !== 0) this.missing++;
    }
  }

  /** Notes that the poll has this track, and says whether it is news. */
  judge(track: string, fingerprint: number, time: number | null, entityId: string, poll: Poll): Verdict {
    const seconds = time === null ? 0 : Math.floor(time / 1000);
    let known = this.known.get(track);
    if (known?.poll === poll.number && !poll.differential)
      return this.judge(track + copyMark + known.copies++, fingerprint, time, entityId, poll);
    if (this.seen.poll === poll.number) this.seen.count++;
    else this.seen = { poll: poll.number, count: 1 };
    const isNew = known === undefined;
    if (known === undefined)
      this.known.set(track, (known = { key: track, stored: [0, 0, 0], poll: 0, copies: 0, takenAt: 0 }));
    known.poll = poll.number;
    known.copies = 1;

    const { stored } = known;
    let verdict: Verdict = "changed";
    if (!isNew && stored[0] === fingerprint) verdict = "unchanged";
    else if (!isNew && known.takenAt >= poll.trusted.takenSince) {
      const older =
        seconds === 0 ? poll.cached : seconds < stored[1] && stored[1] <= poll.trusted.upToSeconds;
      if (older) verdict = "outdated";
    }
    if (verdict !== "outdated") known.takenAt = poll.now;
    if (verdict === "changed") {
      stored[0] = fingerprint;
      if (seconds !== 0) stored[1] = seconds;
      if (poll.differential) stored[3] = entityId;
    } else if (stored[2] === 0) return verdict;
    if (stored[2] !== 0) this.missing--;
    stored[2] = 0;
    this.save(known.key, stored);
    return verdict;
  }

  /** Starts the grace period of every track that this whole poll lacked. */
  noteAbsent(poll: Poll): void {
    const present = this.seen.poll === poll.number ? this.seen.count : 0;
    if (present + this.missing === this.known.size) return;
    for (const [key, known] of this.known) {
      if (known.poll === poll.number || known.stored[2] !== 0) continue;
      known.stored[2] = poll.now;
      this.missing++;
      this.save(key, known.stored);
    }
  }

  /** Each of the `forget` calls gives the tracks that it dropped. */
  forgetMissedBy(time: number): string[] {
    return this.missing === 0 ? [] : this.forgetWhere(({ stored }) => stored[2] !== 0 && stored[2] <= time);
  }

  forgetSilentSince(time: number): string[] {
    return this.forgetWhere(({ takenAt }) => takenAt <= time);
  }

  forgetEntity(id: string): string[] {
    return this.forgetWhere(({ stored }, key) => (stored[3] ?? key) === id);
  }

  forget(key: string): string[] {
    const known = this.known.get(key);
    if (known === undefined) return [];
    if (known.stored[2] !== 0) this.missing--;
    if (known.poll === this.seen.poll) this.seen.count--;
    this.known.delete(key);
    this.table.delete(key);
    return key.includes(copyMark) ? [] : [key];
  }

  has(track: string): boolean {
    return this.known.has(track);
  }

  private forgetWhere(gone: (known: Known, key: string) => boolean): string[] {
    const keys: string[] = [];
    for (const [key, known] of this.known) if (gone(known, key)) keys.push(key);
    return keys.flatMap((key) => this.forget(key));
  }

  private save(key: string, stored: Stored): void {
    this.table.set(key, stored as Stored & (string | number)[]);
  }
}
