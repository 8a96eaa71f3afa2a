import type { Schedule, Trip } from "../schedule/model.js";
import { type Belief, type Guess, sameRun, standing } from "./belief.js";

/** The probability that it takes to name a trip, and to go on naming it. */
const sure = { toName: 0.9, toKeep: 0.6 };

export interface Verdict {
  readonly guess?: Guess;
  /** The route may be sure when the trip is not. */
  readonly routeId?: string;
}

/** What can be said of a track, given all of its guesses with the best first. A wrong trip is worse than none. */
export function verdictOf(schedule: Schedule, { idle, held }: Belief, guesses: readonly Guess[]): Verdict {
  const [best] = guesses;
  const trip = best && schedule.trips.get(best.trip);
  if (!best || !trip) return {};
  const weights = { all: Math.exp(idle), run: 0, route: 0 };
  for (const guess of guesses) {
    const weight = Math.exp(standing(guess));
    weights.all += weight;
    if (trip.isUnscheduled ? guess.trip === best.trip : sameRun(guess, best)) weights.run += weight;
    if (weight > 1e-4 && schedule.trips.get(guess.trip)?.pattern.route === trip.pattern.route)
      weights.route += weight;
  }
  const isHeld = sameRun(best, held);
  const onPath = best.state !== "off" && best.state !== "reversed";
  const likely = weights.run / weights.all >= (isHeld && onPath ? sure.toKeep : sure.toName);
  if (likely && isNameable(best, trip, isHeld)) return { guess: best };
  return onPath && weights.route / weights.all >= sure.toName ? { routeId: trip.pattern.route.id } : {};
}

function isNameable({ state }: Guess, trip: Trip, isHeld: boolean): boolean {
  // The start time of a run with no timetable is part of its name, and is not known until it leaves.
  if (state === "waiting") return !trip.isUnscheduled;
  return state === "running" || (isHeld && state !== "reversed");
}
