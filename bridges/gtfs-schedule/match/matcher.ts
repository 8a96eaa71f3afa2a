import type { Position, StateTable } from "../../../core/sdk/index.js";
import { type Assignment, toBlock, unassigned } from "./assignment.js";
import { type Belief, type Guess, runKey, type RunName } from "./belief.js";
import type { Punctuality } from "./costs.js";
import type { Network } from "./network.js";
import { Update } from "./tracker.js";
import { type Verdict, verdictOf } from "./verdict.js";

/** After a silence of this many seconds, or a step back in time of as many, a track starts afresh. */
const forgetAfter = 1800;
/** The seconds for which a run counts as taken after its vehicle's last fix. */
const claimFor = 300;

export interface Match extends Verdict {
  /** What was assigned and still holds. */
  readonly assignment: Assignment;
}

/** Follows every track, by event time. */
export class Matcher {
  private readonly claims = new Map<string, { track: string; time: number }>();
  private sweptAt = 0;

  constructor(
    private readonly beliefs: StateTable<Belief>,
    private readonly punctuality: Punctuality,
  ) {}

  /** Gives nothing for a fix that is older than the track's last. */
  match(
    network: Network,
    track: string,
    position: Position,
    time: number,
    given: Assignment,
  ): Match | undefined {
    let belief = this.beliefs.get(track);
    if (belief && time < belief.time && belief.time - time < forgetAfter) return undefined;
    if (belief === undefined || Math.abs(time - belief.time) >= forgetAfter) {
      const completed =
        belief && time > belief.time && time - belief.time < 4 * forgetAfter ? belief.completed : null;
      belief = {
        time,
        anchor: [position[0], position[1], time],
        guesses: [],
        idle: 0,
        held: null,
        completed,
        spent: null,
      };
    }
    const assignment = this.inForce(belief, given);
    const { trips } = network.schedule;
    belief.guesses = belief.guesses.filter(({ trip }) => {
      const known = trips.get(trip);
      return known !== undefined && assignment.allows(known);
    });

    const isTaken = (run: RunName) => {
      const claim = this.claims.get(runKey(run));
      return claim !== undefined && claim.track !== track && Math.abs(time - claim.time) < claimFor;
    };
    const update = new Update(network, this.punctuality, belief, assignment, position, time, isTaken);
    update.apply();
    const verdict = verdictOf(network.schedule, belief, update.guesses);
    const { guess } = verdict;
    const run = guess ? { trip: guess.trip, day: guess.day, start: guess.start } : null;
    // Being unsure for a moment does not make the last trip a stranger.
    belief.held = run ?? belief.held;
    if (run && guess?.state === "running") this.claim(run, track, time);
    if (run && guess && this.isNearlyOver(network, guess, time)) belief.completed = run;
    if (guess?.state === "ended" && given.level === "trip") belief.spent = given.key;
    this.beliefs.set(track, belief);
    return { ...verdict, assignment };
  }

  forget(track: string): void {
    this.beliefs.delete(track);
  }

  /** Drivers forget to sign off. A trip that the vehicle has completed gives way to its block, or to the evidence. */
  private inForce(belief: Belief, given: Assignment): Assignment {
    if (belief.spent !== given.key) belief.spent = null;
    if (belief.spent === null || given.trip === undefined || given.trip.frequencies) return given;
    return given.trip.details.block === "" ? unassigned : toBlock(given.trip.details.block);
  }

  /** A vehicle may well fall silent before the last stop, and turn up on its next trip. */
  private isNearlyOver(
    { schedule }: Network,
    { trip, day, start, delay, state }: Guess,
    time: number,
  ): boolean {
    const end = schedule.calendar.start(day) + start + (schedule.trips.get(trip)?.duration ?? 0) + delay;
    return state === "ended" || (state === "running" && end - time < claimFor);
  }

  private claim(run: RunName, track: string, time: number): void {
    this.claims.set(runKey(run), { track, time });
    if (Math.abs(time - this.sweptAt) < forgetAfter) return;
    this.sweptAt = time;
    for (const [key, claim] of this.claims)
      if (Math.abs(time - claim.time) >= claimFor) this.claims.delete(key);
  }
}
