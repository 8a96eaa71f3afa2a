import type { GeoEvent, ProcessorContext } from "../../sdk/index.js";

/** How far ahead of ours a sender's clock may run before its times are taken for a fault. */
const mostAhead = 300_000;

/** The present, as a stateful step sees it: the clock in a live run, and in a recording the newest time so far. */
export class Timeline {
  private newest: number | undefined;

  constructor(private readonly context: Pick<ProcessorContext, "clock" | "live">) {}

  get now(): number {
    return (this.context.live ? undefined : this.newest) ?? this.context.clock.now();
  }

  /** Moves a recording on to the event, and gives the event's time. One that has none happens now. */
  reach({ time }: Pick<GeoEvent, "time">): number {
    if (time === null) return this.now;
    if (this.newest === undefined || time > this.newest) this.newest = time;
    return time;
  }

  /** Whether a track's stored time is a faulty one from the future, which must not make all later events late. */
  isFaulty(stored: number, time: number): boolean {
    if (time >= stored) return false;
    const horizon = this.context.clock.now() + mostAhead;
    return stored > horizon && time <= horizon;
  }
}
