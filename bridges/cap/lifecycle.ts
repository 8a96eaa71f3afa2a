import { type Emitter, type ReadContext, removal, type StateTable, valueText } from "../../core/sdk/index.js";
import type { Message, Reference } from "./message.js";
import type { Options } from "./options.js";

/** A message that was read, or only referred to. */
type Known = {
  /** The track of the alert that it is a version of. */
  track: string;
  /** What told the last copy apart, or null while it was only referred to. */
  copy: string | null;
  replaced: boolean;
  seenAt: number;
};

/** An alert through all its updates. */
type Thread = {
  sender: string;
  /** The identifier, time and area of its newest message. */
  head: string;
  sent: number | null;
  area: string;
  /** When each block ends: null once it has, `never` when the clock does not end it. */
  ends: (number | null)[];
  changedAt: number;
};

const day = 86_400_000;
/** How long a message is remembered after it was last seen, and an alert after it has ended. */
export const memory = 30 * day;
/** State is JSON, which has no Infinity. */
const never = Number.MAX_SAFE_INTEGER;

const keyOf = ({ sender, identifier }: Pick<Reference, "sender" | "identifier">) => `${sender} ${identifier}`;
const blockTrack = (track: string, index: number) => (index === 0 ? track : `${track}#${index + 1}`);
const areaOf = ({ blocks: [first] }: Message) => valueText(first?.fields.area_desc ?? null).slice(0, 500);

/** Follows alerts through their updates to their end, and gives each message once. */
export class Lifecycle {
  private readonly known: StateTable<Known>;
  private readonly threads: StateTable<Thread>;

  constructor(
    private readonly options: Options,
    private readonly context: ReadContext,
  ) {
    this.known = context.state("messages", { expireAfter: Math.max(memory, options.expire_after + day) });
    this.threads = context.state("alerts", { expireAfter: Infinity });
  }

  /** Emits what a message brings, and gives its track. */
  take(message: Message, live: boolean, emit: Emitter): string {
    const { clock, metrics, resend } = this.context;
    const now = clock.now();
    const before = this.known.get(keyOf(message));
    const copy = `${message.sent} ${message.type}`;
    if (before?.copy === copy && !resend) {
      if (now - before.seenAt > day) this.known.set(keyOf(message), { ...before, seenAt: now });
      metrics.count("unchanged");
      return before.track;
    }
    const replaces = message.type === "update" || message.type === "cancel" ? message.references : [];
    const track = before?.track ?? this.trackFor(message, replaces);
    const thread = this.threads.get(track);
    const isLate = before?.replaced === true || (message.sent ?? Infinity) < (thread?.sent ?? -Infinity);
    this.known.set(keyOf(message), { track, copy, replaced: before?.replaced ?? false, seenAt: now });
    for (const reference of replaces) this.retire(reference, message, track, emit);

    if (isLate && live) {
      metrics.count("superseded");
      return track;
    }
    const ends = message.blocks.map(({ expires }) =>
      live ? (expires ?? now + this.options.expire_after) : never,
    );
    const inForce = (index: number) =>
      isLate ? (thread?.ends[index] ?? null) !== null : message.type !== "cancel" && (ends[index] ?? 0) > now;
    message.blocks.forEach(({ geometry, fields }, index) => {
      const active = inForce(index) && !isLate;
      emit.event({
        kind: "alert",
        track: blockTrack(track, index),
        time: message.sent,
        geometry,
        fields: { ...fields, active },
      });
      if (inForce(index)) return;
      const isExpired = message.type !== "cancel" && !isLate;
      emit.event(
        this.removal(
          track,
          index,
          message.identifier,
          isExpired ? "expired" : "cancelled",
          isExpired ? now : message.sent,
        ),
      );
    });
    if (isLate) return track;
    if (thread)
      this.endBlocks(
        track,
        thread,
        message.type === "cancel" ? "cancelled" : "replaced",
        message.sent,
        emit,
        (_, index) => index >= ends.length,
      );
    this.threads.set(track, {
      sender: message.sender,
      head: message.identifier,
      sent: message.sent,
      area: areaOf(message),
      ends: ends.map((end, index) => (inForce(index) ? end : null)),
      changedAt: now,
    });
    return track;
  }

  /** Ends an alert for a reason other than a message or the clock. */
  withdraw(track: string, emit: Emitter): void {
    const thread = this.threads.get(track);
    if (thread === undefined) return;
    this.endBlocks(track, thread, "withdrawn", this.context.clock.now(), emit);
    // Should it be listed again, it is news again.
    const key = keyOf({ sender: thread.sender, identifier: thread.head });
    const known = this.known.get(key);
    if (known) this.known.set(key, { ...known, copy: null });
  }

  expire(now: number, emit: Emitter): void {
    for (const [track, thread] of this.threads.entries()) {
      this.endBlocks(track, thread, "expired", now, emit, (end) => end <= now);
      const isOver = thread.ends.every((end) => end === null || end === never);
      if (isOver && now - thread.changedAt > memory) this.threads.delete(track);
    }
  }

  /** The track of what a message replaces, else the identifier of its alert's first message. */
  private trackFor(message: Message, replaces: readonly Reference[]): string {
    const oldestFirst = replaces.toSorted((a, b) => (a.sent ?? 0) - (b.sent ?? 0));
    const tracks = oldestFirst.flatMap((reference) => this.known.get(keyOf(reference))?.track ?? []);
    const continued = tracks.find((track) => !this.isSplit(track, message));
    if (continued !== undefined) return continued;
    const { sender, identifier } = (tracks.length === 0 && oldestFirst[0]) || message;
    // An identifier is unique only among its sender's.
    return (this.threads.get(identifier)?.sender ?? sender) === sender
      ? identifier
      : `${sender},${identifier}`;
  }

  /** An alert may be replaced by several at once, each for a part of its area. Only the first can keep its track. */
  private isSplit(track: string, message: Message): boolean {
    const thread = this.threads.get(track);
    if (thread === undefined || message.references.some(({ identifier }) => identifier === thread.head))
      return false;
    return thread.sent === message.sent && thread.area !== areaOf(message) && areaOf(message) !== "";
  }

  private retire(reference: Reference, by: Message, track: string, emit: Emitter): void {
    if (keyOf(reference) === keyOf(by)) return;
    const known = this.known.get(keyOf(reference));
    this.known.set(keyOf(reference), {
      track,
      copy: null,
      ...known,
      replaced: true,
      seenAt: this.context.clock.now(),
    });
    const other = known && known.track !== track ? this.threads.get(known.track) : undefined;
    if (known && other?.head === reference.identifier)
      this.endBlocks(known.track, other, by.type === "cancel" ? "cancelled" : "replaced", by.sent, emit);
  }

  private endBlocks(
    track: string,
    thread: Thread,
    reason: string,
    time: number | null,
    emit: Emitter,
    isDue: (end: number, index: number) => boolean = () => true,
  ): void {
    thread.ends.forEach((end, index) => {
      if (end === null || !isDue(end, index)) return;
      emit.event(this.removal(track, index, thread.head, reason, time));
      thread.ends[index] = null;
      thread.changedAt = this.context.clock.now();
      this.threads.set(track, thread);
    });
  }

  private removal(track: string, index: number, identifier: string, reason: string, time: number | null) {
    return removal("alert", blockTrack(track, index), time, { identifier, active: false, note: reason });
  }
}
