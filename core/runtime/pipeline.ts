import { setMaxListeners } from "node:events";
import { allSteps, endsByItself, isLive, type Plan } from "../recipe/index.js";
import { type Clock, explain, FatalError, sleep, unlessAborted } from "../sdk/index.js";
import { MemoryStore, orphanChanges, type Store, WorkerStore } from "../store/index.js";
import { Chain, type StepSurroundings } from "./chain.js";
import { FollowedSource } from "./followed-source.js";
import { healthWatcher } from "./health.js";
import { Input } from "./input.js";
import { Log, type LogSink } from "./log.js";
import { Output } from "./output.js";
import { replay, replayRequested, type ReplayResult } from "./replay.js";
import { Router } from "./router.js";
import { Services } from "./services.js";
import { summarize } from "./summary.js";
import { PartitionWorker } from "./worker/index.js";

export interface PipelineSettings {
  /** Memory by default. */
  readonly store?: Store;
  /** Overrides the recipe's. */
  readonly quota?: number;
  readonly log?: LogSink;
  readonly verbose?: boolean;
  readonly clock?: Clock;
}

export interface RunResult {
  /** An input that was read once failed, or an output was given up or refused every event. The log says which. */
  readonly failed: boolean;
}

const quotas = { disk: 1e9, memory: 64e6, ending: 8e6 };
const tickEvery = 100;
/** Container engines wait ten seconds before they kill. */
const drainFor = 5000;

/** One run of a recipe. */
export class Pipeline {
  readonly inputs: readonly Input[];
  readonly outputs: readonly Output[];
  readonly services: Services;
  /** Resolves when every component is made and the inputs and outputs are starting. */
  readonly ready: Promise<void>;
  /** Every component was made. */
  started = false;
  private handingOver = false;
  private readonly healthChanges = healthWatcher(this);
  private readonly log: Log;
  private readonly shared: Chain;
  private readonly router: Router;
  private readonly worker: PartitionWorker | undefined;
  private readonly followed: FollowedSource[] = [];
  private readonly stopping = new AbortController();
  private readonly over = new AbortController();
  private readonly live: boolean;
  private fault: { error: unknown } | undefined;
  private becameReady = () => {};

  constructor(
    readonly plan: Plan,
    { store = new MemoryStore(), quota, log = () => {}, verbose, clock = Date }: PipelineSettings = {},
  ) {
    setMaxListeners(0, this.over.signal, this.stopping.signal);
    this.log = new Log(log, plan.secrets.redact, verbose);
    this.live = plan.inputs.some((input) => input.feeds.some(isLive));
    const group = plan.workerGroup;
    this.worker = group === undefined ? undefined : new PartitionWorker(group, this);
    const onDisk = store.durable && !this.worker;
    const services = (this.services = new Services({
      plan,
      store: this.worker ? new WorkerStore(store) : store,
      quota: quota ?? plan.quota ?? quotas[onDisk ? "disk" : this.live ? "memory" : "ending"],
      log: this.log,
      clock,
      signal: this.over.signal,
      abort: (error) => {
        this.fault ??= { error };
        this.stop();
      },
    }));
    this.shared = new Chain(plan.steps, services);
    this.inputs = plan.inputs.map(
      (input) =>
        new Input(input, services, {
          forward: (events, feed) =>
            this.router.fromInput(events, input.name, feed?.transport.declaration.canWait),
          worker: this.worker,
        }),
    );
    this.outputs = plan.outputs.map((output) => new Output(output, services));
    this.router = new Router(plan, this.shared, this.outputs);
    this.router.inputs = this.inputs;
    this.ready = new Promise((resolve) => (this.becameReady = resolve));
  }

  /** Runs until the inputs end or `stop` is called, then drains. Rejects when the run could not go on. */
  async run(): Promise<RunResult> {
    const { signal } = this.stopping;
    const patient = !endsByItself(this.plan);
    try {
      await this.create(patient);
      for (const output of this.outputs) output.start(patient);
      this.started = true;
      this.becameReady();
      const ticking = this.keepTime();
      await unlessAborted(this.read(patient), signal);
      await this.drain(ticking);
    } catch (error) {
      this.fault ??= { error };
    }
    const stored = await this.close();
    if (this.fault) throw this.fault.error;
    const unread = this.inputs.some((input) => input.feeds.some((feed) => feed.failed));
    return { failed: !stored || (!patient && (unread || this.outputs.some((output) => output.failed))) };
  }

  /** Stops the inputs and gives the outputs a few seconds. What they cannot send stays in the queue. */
  stop(): void {
    this.stopping.abort();
  }

  /** Stops, leaving the queues and the state in the store for another pipeline, even when that is in memory. */
  handOver(): void {
    this.handingOver = true;
    this.stop();
  }

  /** Sends these dead letters again, or all of them. */
  replay(ids?: readonly number[]): Promise<ReplayResult> {
    return replay(this.services, this.router, ids, this.worker?.routers);
  }

  private async create(patient: boolean): Promise<void> {
    const { plan, services } = this;
    const { store, clock } = services.settings;
    const owners = new Set([...plan.inputs, ...allSteps(plan), ...plan.outputs].map(({ id }) => id));
    const tidying = orphanChanges(store, owners, clock.now(), this.log.for());
    if (tidying.length > 0) store.commitFromReserve(tidying);

    const surroundings: StepSurroundings = {
      live: this.live,
      follow: async (step, reference, listener) => {
        const source = step.sources.get(reference);
        if (source === undefined) throw new FatalError("it follows a source that is not among its options.");
        if (typeof source === "string") return this.router.follow(source, listener);
        const followed = new FollowedSource(source, services, listener);
        this.followed.push(followed);
        await followed.start(surroundings, patient, this.stopping.signal);
      },
    };
    for (const part of [...this.inputs, this.shared, ...this.outputs]) await part.create(surroundings);
  }

  private async read(patient: boolean): Promise<void> {
    const { signal } = this.stopping;
    const start = async (input: Input) => {
      if (signal.aborted) return;
      await input.start();
      if (!signal.aborted) await this.services.journal.exclusive(() => input.flush());
    };
    await replayRequested(this.services, this.router, this.worker?.routers);
    // Fences that are read once must be there before the first bus is.
    const first = this.inputs.filter(
      ({ plan }) => this.plan.followed.has(plan.name) && endsByItself({ inputs: [plan] }),
    );
    await Promise.all(first.map(start));
    await Promise.all(this.inputs.filter((input) => !first.includes(input)).map(start));
    // An operator may have stopped the inputs, and may start them again.
    if (patient) await sleep(Infinity, signal);
  }

  private async keepTime(): Promise<void> {
    const { signal } = this.over;
    const { journal } = this.services;
    for (let ticks = 1; ; ticks++) {
      await sleep(tickEvery, signal);
      if (signal.aborted) return;
      if (journal.full && this.outputs.some((output) => output.gaveUp) && journal.store.durable) this.stop();
      if (ticks % 10 === 0) this.log.tick();
      if (this.live && !this.stopping.signal.aborted)
        await this.tick(ticks % 10 === 0).catch(this.services.settings.abort);
      if (ticks % 300 === 0) this.services.sweepState();
    }
  }

  private async tick(stepsToo: boolean): Promise<void> {
    const { journal, settings } = this.services;
    if (stepsToo) for (const source of this.followed) await source.tick(settings.clock.now());
    await journal.exclusive(async () => {
      const now = settings.clock.now();
      for (const input of this.inputs) await input.tick(now);
      if (!stepsToo) return;
      await this.router.collect((step) => step.tick?.(now));
      await this.router.health(this.healthChanges());
    });
  }

  private async drain(ticking: Promise<void>): Promise<void> {
    const { journal } = this.services;
    const stopped = this.stopping.signal;
    const kept = journal.store.durable || this.handingOver || this.worker !== undefined;
    const finishing = (async () => {
      await Promise.all(this.inputs.map((input) => input.stop()));
      if (this.fault) return;
      if (this.live && !stopped.aborted) await this.tick(true);
      await journal.exclusive(async () => {
        for (const input of this.inputs) await input.flush();
        if (!kept) await this.router.collect((step) => step.flush?.());
      });
      // A backlog that is kept is safe, so a stop need not wait for a target that is down.
      const waitedFor = this.outputs.filter(
        (output) => !(stopped.aborted && kept && output.stage.state === "error"),
      );
      await Promise.all(waitedFor.map((output) => output.finish()));
    })();
    const outOfTime = sleep(Infinity, stopped).then(() => sleep(drainFor, this.over.signal));
    await Promise.race([finishing, outOfTime, ticking]);
  }

  private async close(): Promise<boolean> {
    const { journal } = this.services;
    this.stopping.abort();
    this.over.abort();
    this.becameReady();
    await Promise.all([...this.inputs, ...this.outputs].map((part) => part.stop()));
    await Promise.all(this.followed.map((source) => source.close()));
    if (this.handingOver) this.services.handOverState();
    const stored = await journal.close();
    for (const chain of [
      ...this.inputs.map(({ chain }) => chain),
      this.shared,
      ...this.outputs.map(({ chain }) => chain),
    ]) {
      await chain
        .close()
        .catch((error: unknown) => this.log.for().debug(`closing a step failed: ${explain(error)}`));
    }
    this.log.flush();
    if (this.started && !this.handingOver) summarize(this.services, this.outputs, this.worker !== undefined);
    return stored;
  }
}
