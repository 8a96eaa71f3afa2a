import Flatbush from "flatbush";
import type { Pattern, Schedule, Trip } from "../schedule/model.js";
import { paced } from "../schedule/pace.js";
import { type Pass, type Path, pathOf } from "../schedule/path.js";
import { eastScale, metresPerDegree, type Probe } from "../schedule/plane.js";

interface Departure {
  readonly trip: Trip;
  /** Seconds of the service day. */
  readonly start: number;
}

/** A pattern as the matcher needs it. */
export interface Way {
  readonly pattern: Pattern;
  readonly path: Path;
  /** In order of time. */
  readonly departures: readonly Departure[];
  /** Its trips that keep a headway and no timetable. */
  readonly unscheduled: readonly Trip[];
  /** The seconds that its slowest trip takes. */
  readonly longest: number;
}

interface Stretch {
  readonly way: Way;
  readonly from: number;
  readonly until: number;
}

const segmentsPerStretch = 16;

function wayOf(pattern: Pattern, path: Path): Way {
  const departures: Departure[] = [];
  let longest = 0;
  for (const trip of pattern.trips) {
    longest = Math.max(longest, trip.duration);
    if (trip.frequencies === undefined) departures.push({ trip, start: trip.departure(0) });
    else if (!trip.isUnscheduled) {
      for (const { from, until, headway } of trip.frequencies)
        for (let start = from; start < until; start += headway) departures.push({ trip, start });
    }
  }
  departures.sort((a, b) => a.start - b.start);
  return {
    pattern,
    path,
    departures,
    unscheduled: pattern.trips.filter((trip) => trip.isUnscheduled),
    longest,
  };
}

function boxOf({ way: { path }, from, until }: Stretch, tolerance: number): number[] {
  let [west, south, east, north, margin] = [Infinity, Infinity, -Infinity, -Infinity, 0];
  for (let index = from; index <= until; index++) {
    const lon = path.points[index * 2] ?? 0;
    const lat = path.points[index * 2 + 1] ?? 0;
    west = Math.min(west, lon);
    east = Math.max(east, lon);
    south = Math.min(south, lat);
    north = Math.max(north, lat);
    if (index < until) margin = Math.max(margin, path.toleranceAt(index, tolerance));
  }
  const [across, up] = [
    margin / eastScale(Math.max(Math.abs(south), Math.abs(north))),
    margin / metresPerDegree,
  ];
  return [west - across, south - up, east + across, north + up];
}

/** Finds the ways that come by a position. */
export class Network {
  private constructor(
    readonly schedule: Schedule,
    private readonly tolerance: number,
    private readonly stretches: readonly Stretch[],
    private readonly index: Flatbush | undefined,
  ) {}

  static async of(schedule: Schedule, tolerance: number, signal: AbortSignal): Promise<Network> {
    const stretches: Stretch[] = [];
    const boxes: number[] = [];
    const patterns = [...schedule.routes.values()].flatMap((route) => route.patterns);
    await paced(patterns, signal, (pattern) => {
      const path = pathOf(pattern);
      if (path === null) return;
      const way = wayOf(pattern, path);
      for (let from = 0; from < path.segments; from += segmentsPerStretch) {
        const stretch = { way, from, until: Math.min(from + segmentsPerStretch, path.segments) };
        stretches.push(stretch);
        boxes.push(...boxOf(stretch, tolerance));
      }
    });
    const index = stretches.length === 0 ? undefined : new Flatbush(stretches.length);
    for (let at = 0; at < boxes.length; at += 4)
      index?.add(boxes[at] ?? 0, boxes[at + 1] ?? 0, boxes[at + 2], boxes[at + 3]);
    index?.finish();
    return new Network(schedule, tolerance, stretches, index);
  }

  passesAt(probe: Probe): Map<Pattern, { way: Way; passes: Pass[] }> {
    const found = new Map<Pattern, { way: Way; passes: Pass[] }>();
    const near = this.index?.search(probe.lon, probe.lat, probe.lon, probe.lat) ?? [];
    for (const number of near.sort((a, b) => a - b)) {
      const stretch = this.stretches[number];
      if (stretch === undefined) continue;
      const { way, from, until } = stretch;
      const entry = found.get(way.pattern) ?? { way, passes: [] };
      way.path.addPasses(entry.passes, probe, this.tolerance, from, until);
      if (entry.passes.length > 0) found.set(way.pattern, entry);
    }
    return found;
  }

  /** Calls `take` for each run of a way that could be on the road at some epoch second between these two. */
  eachRun(
    way: Way,
    earliest: number,
    latest: number,
    take: (trip: Trip, day: number, start: number | undefined) => void,
  ): void {
    const { calendar } = this.schedule;
    const { departures, unscheduled, longest } = way;
    const lastStart = Math.max(departures.at(-1)?.start ?? 0, unscheduled.length > 0 ? 2 * 86_400 : 0);
    for (let day = calendar.dayAt(latest); calendar.start(day) + lastStart + longest >= earliest; day--) {
      const midnight = calendar.start(day);
      let [low, high] = [0, departures.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((departures[middle]?.start ?? 0) + longest < earliest - midnight) low = middle + 1;
        else high = middle;
      }
      for (let each = departures[low]; each && each.start <= latest - midnight; each = departures[++low])
        if (each.trip.service.runsOn(day)) take(each.trip, day, each.start);
      for (const trip of unscheduled) if (trip.service.runsOn(day)) take(trip, day, undefined);
    }
  }
}
