import { healthDefinition, type Plan } from "../recipe/index.js";
import type { GeoEvent, SourceUpdate, Step } from "../sdk/index.js";
import type { DeadLetter } from "../store/index.js";
import type { Chain } from "./chain.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";

/** The side of an output that events come in by. */
export type Outlet = Pick<Output, "plan" | "chain" | "offer" | "enqueue">;

/** Takes events from the inputs through the shared steps to each output. Call it within the journal's turn. */
export class Router {
  inputs: readonly Input[] = [];
  private readonly followers = new Map<string, ((update: SourceUpdate) => void)[]>();

  constructor(
    private readonly plan: Plan,
    private readonly shared: Chain,
    private readonly outputs: readonly Outlet[],
  ) {}

  follow(input: string, listener: (update: SourceUpdate) => void): void {
    this.followers.set(input, [...(this.followers.get(input) ?? []), listener]);
  }

  async fromInput(events: GeoEvent[], input: string, canWait = true): Promise<void> {
    if (events.length === 0) return;
    for (const listener of this.followers.get(input) ?? []) listener({ events, complete: false });
    await this.toOutputs(
      this.plan.followed.has(input) ? events : await this.shared.run(events, input),
      input,
      canWait,
    );
  }

  /** Changes of health skip the shared steps, and reach only the outputs that ask for them. */
  async health(events: GeoEvent[]): Promise<void> {
    for (const output of this.outputs) {
      if (output.plan.settings.inputs?.includes(healthDefinition.kind))
        output.offer(await output.chain.run(events, undefined), true);
    }
  }

  /** Gathers what a timer or the end brings from every step, upstream first. */
  async collect(hook: (step: Step) => GeoEvent[] | undefined): Promise<void> {
    for (const { chain, plan } of this.inputs)
      await this.fromInput(await chain.collect(hook, plan.name), plan.name);
    await this.toOutputs(await this.shared.collect(hook, undefined), undefined, true);
    for (const output of this.outputs) output.offer(await output.chain.collect(hook, undefined), true);
  }

  /** Puts a dead letter's event back in where it failed. False when the recipe no longer has that place. */
  async reenter({ stage, input: from }: DeadLetter, event: GeoEvent): Promise<boolean> {
    const rerun = (chain: Chain) => chain.run([event], from, chain.indexOf(stage));
    const has = ({ chain }: { chain: Chain }) => chain.indexOf(stage) >= 0;
    const target = this.outputs.find(({ plan }) => plan.id === stage);
    const [input, output] = [this.inputs.find(has), this.outputs.find(has)];
    if (target) target.enqueue([event]);
    else if (output) output.offer(await rerun(output.chain), true);
    else if (input) await this.fromInput(await rerun(input.chain), input.plan.name);
    else if (has({ chain: this.shared })) await this.toOutputs(await rerun(this.shared), from, true);
    else return false;
    return true;
  }

  /** A shared step's timer has no input, so its events go to every output that has one. */
  private async toOutputs(events: GeoEvent[], input: string | undefined, canWait: boolean): Promise<void> {
    if (events.length === 0) return;
    for (const output of this.outputs) {
      const takes =
        input === undefined
          ? (output.plan.settings.inputs?.some((name) => name !== healthDefinition.kind) ?? true)
          : (output.plan.settings.inputs?.includes(input) ?? !this.plan.followed.has(input));
      if (!takes) continue;
      const result = output.chain.run(events, input);
      output.offer(result instanceof Promise ? await result : result, canWait);
    }
  }
}
