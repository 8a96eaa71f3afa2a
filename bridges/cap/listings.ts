import { createHash } from "node:crypto";
import type { Context, StateTable } from "../../core/sdk/index.js";

/** An entry of an index, in one of its versions. */
type Listing = {
  feed: string;
  /** How often its link was asked for in vain. */
  tries: number;
  /** The tracks of its alerts, once it has been read. */
  tracks: string[] | null;
  missedAt: number | null;
};

/** One blank answer between two full ones must not make every link new again. */
const keptWhenMissed = 86_400_000;

/** Remembers what each index lists, so that a link is fetched once and an alert that leaves is noticed. */
export class Listings {
  private readonly table: StateTable<Listing>;

  constructor(context: Context) {
    this.table = context.state("listings", { expireAfter: Infinity, maxEntries: 200_000 });
  }

  static key(feed: string, ...parts: (string | null)[]): string {
    return createHash("sha1")
      .update(JSON.stringify([feed, parts]))
      .digest("base64url");
  }

  isRead(key: string): boolean {
    return Array.isArray(this.table.get(key)?.tracks);
  }

  /** Counts a request for the entry's link, and gives how many there have been. */
  tried(key: string, feed: string): number {
    const listing = this.table.get(key) ?? { feed, tries: 0, tracks: null, missedAt: null };
    this.table.set(key, { ...listing, tries: listing.tries + 1 });
    return listing.tries + 1;
  }

  read(key: string, feed: string, track: string): void {
    const tracks = this.table.get(key)?.tracks ?? [];
    if (!tracks.includes(track))
      this.table.set(key, { feed, tries: 0, tracks: [...tracks, track], missedAt: null });
  }

  /** Takes note of all that an index lists now. */
  listed(feed: string, keys: ReadonlySet<string>, now: number): void {
    for (const [key, listing] of this.table.entries()) {
      const missedAt = keys.has(key) ? null : (listing.missedAt ?? now);
      if (listing.feed === feed && missedAt !== listing.missedAt)
        this.table.set(key, { ...listing, missedAt });
    }
  }

  /** Forgets the entries that have been gone for long enough, and gives the tracks that no other entry has. */
  sweep(now: number, removeAfter: number | undefined): string[] {
    const entries = [...this.table.entries()];
    // An entry that is yet to be read may be the update of one that has gone.
    const waiting = new Set(
      entries.flatMap(([, { feed, tracks, missedAt }]) => (tracks || missedAt !== null ? [] : feed)),
    );
    const gone = entries.filter(
      ([, { feed, missedAt }]) =>
        missedAt !== null && now - missedAt >= (removeAfter ?? keptWhenMissed) && !waiting.has(feed),
    );
    for (const [key] of gone) this.table.delete(key);
    if (removeAfter === undefined || gone.length === 0) return [];
    const kept = new Set([...this.table.entries()].flatMap(([, { tracks }]) => tracks ?? []));
    return gone.flatMap(([, { tracks }]) => tracks ?? []).filter((track) => !kept.has(track));
  }
}
