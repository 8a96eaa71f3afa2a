import { clockText, dayText } from "./calendar.js";
import type { Schedule, Trip } from "./model.js";

/** A trip on one day, and for a trip with frequencies, at one time. */
export class Run {
  /** Adding one of the trip's times to this gives an epoch second. */
  readonly base: number;

  constructor(
    { calendar }: Schedule,
    readonly trip: Trip,
    readonly day: number,
    /** Its first departure, in seconds of the service day. */
    readonly start = trip.departure(0),
  ) {
    this.base = calendar.start(day) + start - trip.departure(0);
  }

  arrival(index: number): number {
    return this.base + this.trip.arrival(index);
  }

  departure(index: number): number {
    return this.base + this.trip.departure(index);
  }

  get startDate(): string {
    return dayText(this.day);
  }

  get startTime(): string {
    return clockText(this.trip.frequencies ? this.start : this.trip.arrival(0));
  }
}

/** A day without the trip in the calendar is taken only when no day with it comes within this many seconds. */
const offCalendar = 43_200;

/** The run of a trip that is nearest to an epoch second. After midnight that may well be yesterday's. */
export function nearestRun(schedule: Schedule, trip: Trip, second: number, start = trip.departure(0)): Run {
  const today = schedule.calendar.dayAt(second);
  const gap = ({ day, base }: Run) => {
    const begins = base + trip.departure(0);
    return (
      Math.max(begins - second, second - begins - trip.duration, 0) +
      (trip.service.runsOn(day) ? 0 : offCalendar)
    );
  };
  const earliest = today - Math.ceil((start + trip.duration) / 86_400);
  return Array.from(
    { length: today + 2 - earliest },
    (_, index) => new Run(schedule, trip, earliest + index, start),
  ).reduce((best, run) => (gap(run) < gap(best) ? run : best));
}

/** The trip that the same vehicle works next on that day. */
export function nextInBlock({ blocks }: Schedule, trip: Trip, day: number): Trip | undefined {
  return blocks
    .get(trip.details.block)
    ?.find((each) => each.departure(0) > trip.departure(0) && each.service.runsOn(day));
}
