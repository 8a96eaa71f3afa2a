import { endsByItself, type Plan } from "../recipe/index.js";
import { explain, type Logger } from "../sdk/index.js";
import { MemoryStore } from "../store/index.js";
import { Pipeline, type PipelineSettings, type RunResult } from "./pipeline.js";

/** Runs one pipeline after another on the same store, as the recipe changes. */
export class Runner {
  pipeline: Pipeline;
  private readonly settings: PipelineSettings;
  private readonly listeners: ((pipeline: Pipeline) => void)[] = [];
  private next: Plan | undefined;
  private stopped = false;

  constructor(plan: Plan, settings: PipelineSettings) {
    this.settings = { ...settings, store: settings.store ?? new MemoryStore() };
    this.pipeline = new Pipeline(plan, this.settings);
  }

  get log(): Logger {
    return this.pipeline.services.settings.log.for();
  }

  /** Calls the listener with the current pipeline, and with each later one before it runs. */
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
        this.log.error(`the changed recipe cannot start, so the old one goes on: ${explain(error)}`, error);
        this.next ??= lastGood;
      }
      if (this.next === undefined || this.stopped) return result;
      this.pipeline = new Pipeline(this.next, this.settings);
      this.next = undefined;
      for (const listener of this.listeners) listener(this.pipeline);
    }
  }

  /** Changes over to the plan that `load` gives. If it throws, nothing changes. */
  async reload(load: () => Promise<Plan>): Promise<void> {
    try {
      const plan = await load();
      if (endsByItself(plan))
        throw new Error("it would end the run, because all its inputs are read only once.");
      if (this.stopped) return;
      this.next = plan;
    } catch (error) {
      return this.log.error(
        `the changed recipe is not used, and the old one goes on: ${explain(error)}`,
        error,
      );
    }
    this.log.info("changing over to the new recipe.");
    this.pipeline.handOver();
  }

  stop(): void {
    this.stopped = true;
    this.pipeline.stop();
  }
}
