import { randomUUID } from "node:crypto";
import type { Runner, Sample } from "../runtime/index.js";
import { type GeoEvent, trackKey } from "../sdk/index.js";
import type { TrackChanges } from "./api-types.js";
import { markerOf } from "./shown.js";

interface Entry {
  event: GeoEvent;
  version: number;
  seenAt: number;
}

const mostTracks = 50_000;
/** A moving thing that has been silent this long is no longer where it was. Areas stay until they are removed. */
const forgetAfter = { points: 1_800_000, areas: 7 * 86_400_000, removals: 60_000 };
/** With nobody looking, a fast feed is only sampled. It fills the map in a moment once somebody does. */
const unwatched = { perSecond: 1000, burst: 20_000, after: 5000 };

/** The current picture behind the map: the newest located event of each track, as it leaves its input's steps. */
export class Tracks {
  private readonly entries = new Map<string, Entry>();
  private readonly epoch = randomUUID().slice(0, 8);
  private version = 0;
  /** A viewer with an older cursor may have missed a removal. */
  private completeFrom = 0;
  private untracked = 0;
  private watchedAt = -Infinity;
  private allowance = unwatched.burst;
  private readonly timer = setInterval(() => this.eachSecond(), 1000);
  private sweptAt = Date.now();

  constructor(runner: Runner) {
    const tap = (sample: Sample) => void ("events" in sample && this.take(sample.events));
    runner.eachPipeline(({ plan, services, ready }) => {
      const ends = plan.inputs.map(({ id, steps }) => steps.at(-1)?.id ?? id);
      void ready.then(() =>
        services.stages.forEach(({ id, taps }) => (ends.includes(id) ? taps.add(tap) : taps.delete(tap))),
      );
    });
  }

  since(cursor: string | null): TrackChanges {
    this.watchedAt = Date.now();
    const [epoch, version] = cursor?.split("-") ?? [];
    const complete = epoch !== this.epoch || !(Number(version) >= this.completeFrom);
    const changed = [...this.entries].filter(([, entry]) => complete || entry.version > Number(version));
    return {
      cursor: `${this.epoch}-${this.version}`,
      complete,
      markers: changed.flatMap(([key, { event }]) => markerOf(event, key)),
      removed: changed.filter(([, { event }]) => event.removed && !complete).map(([key]) => key),
    };
  }

  event(key: string): GeoEvent | undefined {
    return this.entries.get(key)?.event;
  }

  close(): void {
    clearInterval(this.timer);
  }

  private take(events: readonly GeoEvent[]): void {
    const now = Date.now();
    if (now - this.watchedAt > unwatched.after) {
      if (this.allowance <= 0) return;
      this.allowance -= events.length;
    }
    this.version++;
    for (const event of events) {
      if (event.geometry === null && !event.removed) continue;
      const key = event.track === null ? `#${this.untracked++ % 10_000}` : trackKey(event);
      const room = this.entries.has(key) || (!event.removed && this.entries.size < mostTracks);
      if (room)
        this.entries.set(key, {
          event: event.removed ? { ...event, geometry: null } : event,
          version: this.version,
          seenAt: now,
        });
    }
  }

  private eachSecond(): void {
    this.allowance = Math.min(this.allowance + unwatched.perSecond, unwatched.burst);
    const now = Date.now();
    if (now - this.sweptAt < 30_000) return;
    this.sweptAt = now;
    this.version++;
    for (const [key, { event, seenAt, version }] of this.entries) {
      if (
        now - seenAt <
        forgetAfter[event.removed ? "removals" : event.geometry?.type === "Point" ? "points" : "areas"]
      )
        continue;
      if (event.removed) {
        this.entries.delete(key);
        this.completeFrom = Math.max(this.completeFrom, version);
      } else
        this.entries.set(key, {
          event: { ...event, geometry: null, removed: true },
          version: this.version,
          seenAt: now,
        });
    }
  }
}
