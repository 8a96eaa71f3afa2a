import { allSteps, type Plan } from "../../recipe/index.js";
import { explain, FatalError, type PartitionRecord, type StateChanges } from "../../sdk/index.js";
import { orphanChanges } from "../../store/index.js";
import { Chain, type StepSurroundings } from "../chain.js";
import { FollowedSource } from "../followed-source.js";
import { Input } from "../input.js";
import type { Output } from "../output.js";
import { type Outlet, Router } from "../router.js";
import type { PartitionServices } from "./partition-services.js";

/**
 * One partition's own copy of the adapter and of every step, which ends in the worker's shared queues.
 * Call `take`, `tick` and `snapshot` within the worker's turn.
 */
export class Lane {
  readonly router: Router;
  private readonly inputs: readonly Input[];
  private readonly chains: readonly Chain[];
  private readonly followed: FollowedSource[] = [];
  private next: bigint | undefined;
  /** A record or a timer was left half worked, so the state matches no offset. */
  private torn = false;

  constructor(
    private readonly plan: Plan,
    private readonly services: PartitionServices,
    outputs: readonly Output[],
  ) {
    const shared = new Chain(plan.steps, services);
    const outlets = outputs.map((output): Outlet => {
      const wanted = output.plan.settings.where?.bindCondition(services.context(output.stage, "where"));
      return {
        plan: output.plan,
        chain: new Chain(output.plan.steps, services),
        offer: (events, canWait) => output.offer(events, canWait, wanted),
        enqueue: (events) => output.enqueue(events),
      };
    });
    this.router = new Router(plan, shared, outlets);
    this.router.inputs = this.inputs = plan.inputs.map(
      (input) =>
        new Input(input, services, { forward: (events) => this.router.fromInput(events, input.name) }),
    );
    this.chains = [shared, ...outlets.map(({ chain }) => chain)];
  }

  /** The signal ends a wait for a step's source, and the lane must then not be used. */
  async create(signal: AbortSignal): Promise<void> {
    const { plan, services } = this;
    const { store, clock, log } = services.settings;
    const owners = new Set([...plan.inputs, ...allSteps(plan), ...plan.outputs].map(({ id }) => id));
    store.commit(orphanChanges(store, owners, clock.now(), log.for()));
    const surroundings: StepSurroundings = {
      live: true,
      follow: async (step, reference, listener) => {
        const source = step.sources.get(reference);
        if (typeof source !== "object")
          throw new FatalError("it follows a source that is not among its options.");
        const followed = new FollowedSource(source, services, listener);
        this.followed.push(followed);
        await followed.start(surroundings, true, signal);
      },
    };
    for (const part of [...this.inputs, ...this.chains]) await part.create(surroundings);
  }

  take(records: readonly PartitionRecord[]): Promise<void> {
    const intake = this.inputs[0]?.feeds[0]?.intake;
    return this.whole(async () => {
      for (const { bytes, origin, next } of records) {
        if (bytes) await intake?.message(bytes, origin);
        this.next = next;
      }
    });
  }

  tick(now: number, sweep: boolean): Promise<void> {
    return this.whole(async () => {
      for (const source of this.followed) await source.tick(now);
      for (const input of this.inputs) await input.tick(now);
      await this.router.collect((step) => step.tick?.(now));
      if (sweep) this.services.sweepState();
    });
  }

  /** What has changed since the last snapshot, and the offset that it belongs to, if that has moved. */
  snapshot(): { changes: StateChanges; next: bigint | undefined } | undefined {
    if (this.torn) return undefined;
    this.services.journal.gather();
    const [changes, next] = [this.services.store.takeChanges(), this.next];
    this.next = undefined;
    return changes.size === 0 && next === undefined ? undefined : { changes, next };
  }

  async close(): Promise<void> {
    const log = this.services.settings.log.for();
    for (const part of [...this.followed, ...this.inputs.map(({ chain }) => chain), ...this.chains])
      await part.close().catch((error: unknown) => log.debug(`closing a step failed: ${explain(error)}`));
  }

  private async whole(work: () => Promise<void>): Promise<void> {
    if (this.torn) return;
    this.torn = true;
    await work();
    this.torn = false;
  }
}
