// Evidence is weighed in natural logarithms of odds: a cost of 2.3 makes an explanation ten times less likely.

export const costs = {
  /** That a vehicle is in service at all, by what is assigned to it. On a route, one fix does not show its direction. */
  entering: { none: 2.5, route: 0, block: -3, trip: -15 },
  /** Leaving a trip half way, and leaving one at its end. */
  leaving: 12,
  leavingAtEnd: 0.5,
  /** Taken off for the block's next trip. */
  nextInBlock: 5,
  /** For each metre that an explanation fails to account for. */
  perMetre: 1 / 100,
  /** A slow move counts by its time, up to a limit. */
  perSecondMoving: 1 / 50,
  perCrawl: 1.5,
  /** The most that one move can prove, however long the gap that it spans. */
  perMove: 5,
  /** The share of a move's cost for coming no farther along straight lines between stops, which a road may cross. */
  stalledWithoutShape: 0.5,
  /** For each second off the trip's path, and for each second at its end. */
  perSecondOff: 1 / 60,
  perSecondEnded: 1 / 30,
  /** That a vehicle with no trip stands where one is about to start. */
  perSecondWaiting: 1 / 25,
  /** The most for each second of not keeping the timetable's pace. */
  perSecondOutOfPace: 1 / 200,
};

/** The seconds before its trip that a vehicle commonly waits at the first stop, and the most. */
export const wait = { usual: 900, longest: 1800 };

/** How unlikely a delay is, given the band that is usual. */
export class Punctuality {
  /** The seconds beyond which a run is not taken up at all. */
  readonly earliest: number;
  readonly latest: number;

  constructor(
    private readonly early: number,
    private readonly late: number,
  ) {
    this.earliest = early + 480;
    this.latest = late + 1500;
  }

  /** It rises steeply just outside the band, to tell neighbours apart, and then slowly, as long delays do happen. */
  cost(delay: number): number {
    const [early, late] = [(-delay - this.early) / 60, (delay - this.late) / 60];
    if (early > 0) return Math.min(early * 2, 5 + early * 0.5);
    return late > 0 ? Math.min(late * 1.5, 4 + late * 0.15) : 0;
  }

  /** For a vehicle that stands at the first stop this many seconds before the departure. */
  waitingCost(seconds: number): number {
    return seconds <= 0 ? this.cost(-seconds) : Math.max(seconds - wait.usual, 0) / 120;
  }
}
