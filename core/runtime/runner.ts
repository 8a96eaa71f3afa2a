import { endsByItself, type Plan } from "../recipe/index.js";
import { explain, type Logger } from "../sdk/index.js";
import { MemoryStore } from "../store/index.js";
import { Pipeline, type PipelineSettings, type RunResult } from "./pipeline.js";

/** Runs a recipe as it changes: in one pipeline where it can, else in one after another on the same store. */
export class Runner {
  pipeline: Pipeline;
  private readonly settings: PipelineSettings;
  private readonly listeners: ((pipeline: Pipeline) => void)[] = [];
  private next: Plan | undefined;
  private reloading = Promise.resolve();
  private stopped = false;

  constructor(plan: Plan, settings: PipelineSettings) {
    this.settings = { ...settings, store: settings.store ?? new MemoryStore() };
    this.pipeline = new Pipeline(plan, this.settings);
  }

  get log(): Logger {
    return this.pipeline.services.settings.log.for();
  }

  /** Calls the listener with the pipeline now, and whenever it has another plan. */
  eachPipeline(listener: (pipeline: Pipeline) => void): void {
    this.listeners.push(listener);
    listener(this.pipeline);
  }

  async run(): Promise<RunResult> {
    let lastGood: Plan | undefined;
    for (;;) {
      const { pipeline } = this;
      let result = { failed: false };
      try {
        result = await pipeline.run();
        lastGood = pipeline.plan;
      } catch (error) {
        if (pipeline.started || lastGood === undefined || lastGood === pipeline.plan) throw error;
        this.cannotStart(error);
        this.next ??= lastGood;
      }
      if (this.next === undefined || this.stopped) return result;
      this.pipeline = new Pipeline(this.next, this.settings);
      this.next = undefined;
      this.announce();
    }
  }

  /** Changes over to the plan that `load` gives. If it throws, nothing changes. */
  reload(load: () => Promise<Plan>): Promise<void> {
    return this.inOrder(async () => {
      const plan = await load().catch((error: unknown) => this.notUsed(explain(error), error));
      if (plan === undefined || this.stopped) return;
      if (endsByItself(plan))
        return this.notUsed("it would end the run, because all its inputs are read only once.");
      this.log.info("changing over to the new recipe.");
      if (this.pipeline.canChangeTo(plan)) return this.change(plan);
      this.next = plan;
      this.pipeline.handOver();
    });
  }

  stop(): void {
    this.stopped = true;
    this.pipeline.stop();
  }

  private inOrder(work: () => Promise<void>): Promise<void> {
    return (this.reloading = this.reloading.then(work).catch(this.pipeline.services.settings.abort));
  }

  /** Some faults, such as a certificate that is missing, show only when a connector starts. They undo the change. */
  private async change(plan: Plan): Promise<void> {
    const { pipeline } = this;
    const { plan: before, inputs, outputs, rescue } = pipeline;
    const since = Date.now();
    let undoing = false;
    pipeline.rescue = (error, stage) => {
      const connector = [...pipeline.inputs, ...pipeline.outputs].find((each) => each.stage === stage);
      const isOld = [...inputs, ...outputs].some((each) => each === connector);
      if (isOld || (stage.lastSuccess ?? 0) > since) return false;
      if (!undoing) void this.inOrder(() => this.undo(before, error));
      return (undoing = true);
    };
    try {
      await pipeline.change(plan);
      this.announce();
    } catch (error) {
      pipeline.rescue = rescue;
      this.cannotStart(error);
    }
  }

  private async undo(before: Plan, error: unknown): Promise<void> {
    const { pipeline } = this;
    if (!pipeline.canChangeTo(before)) return;
    this.cannotStart(error);
    pipeline.rescue = () => false;
    await pipeline.change(before);
    this.announce();
  }

  private announce(): void {
    for (const listener of this.listeners) listener(this.pipeline);
  }

  private notUsed(reason: string, cause?: unknown): undefined {
    this.log.error(`the changed recipe is not used, and the old one goes on: ${reason}`, cause);
  }

  private cannotStart(error: unknown): void {
    this.log.error(`the changed recipe cannot start, so the old one goes on: ${explain(error)}`, error);
  }
}
