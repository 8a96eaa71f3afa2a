import { setMaxListeners } from "node:events";
import type { OutputPlan } from "../recipe/index.js";
import { exploder, type GeoEvent, type Target, type Writer } from "../sdk/index.js";
import { Queue } from "../store/index.js";
import { Chain, type StepSurroundings } from "./chain.js";
import { encoderFor, selector } from "./encoder.js";
import { CurrentPicture } from "./picture.js";
import { pictureEncoder, pictureTarget } from "./picture-target.js";
import { type Opener, Sender } from "./sender.js";
import type { Services } from "./services.js";
import type { Stage } from "./stage.js";

/** One output: its own steps and filters, its queue, and the sender that empties it. */
export class Output {
  readonly stage: Stage;
  readonly chain: Chain;
  readonly queue: Queue;
  private readonly explode: ((event: GeoEvent) => GeoEvent[]) | undefined;
  private readonly wanted: ((event: GeoEvent) => boolean) | undefined;
  private live = true;
  private patient = true;
  private sender: Sender | undefined;
  private running: { stopper: AbortController; ended: Promise<void> } | undefined;

  constructor(
    readonly plan: OutputPlan,
    protected readonly services: Services,
  ) {
    const { settings, address, adapter } = plan;
    this.stage = services.stage(
      plan.id,
      "output",
      adapter ? `${adapter.name} to ${address.label}` : address.label,
    );
    this.chain = new Chain(plan.steps, services);
    this.queue = services.journal.join(new Queue(services.journal.store, plan.id));
    this.explode = settings.explode === undefined ? undefined : exploder(plan.afterSteps, settings.explode);
    this.wanted = settings.where?.bindCondition(services.context(this.stage, "where"));
  }

  get gaveUp(): boolean {
    return this.sender?.gaveUp === true;
  }

  /** It gave up, or its target refused every event. */
  get failed(): boolean {
    return this.gaveUp || (this.stage.eventsOut === 0 && (this.stage.skipped.get("refused") ?? 0) > 0);
  }

  async create(surroundings: StepSurroundings): Promise<void> {
    const { plan, stage, queue, services } = this;
    this.live = surroundings.live;
    await this.chain.create(surroundings);
    this.sender = new Sender(plan, stage, queue, services, await this.opener(), (signal, most) =>
      services.journal.progress.wait(signal, most),
    );
    if (queue.backlog > 0) stage.log.info(`${queue.backlog} events wait from an earlier run.`);
  }

  /** Queues events that have passed its steps. Call it within the journal's turn. */
  offer(passed: GeoEvent[], canWait: boolean, wanted = this.wanted): void {
    const { journal } = this.services;
    let events = this.explode ? passed.flatMap(this.explode) : passed;
    if (!this.plan.settings.removals && events.some((event) => event.removed))
      events = events.filter((event) => !event.removed);
    if (wanted) events = events.filter(wanted);
    // What is already queued may have been acknowledged, so it is the new events that go.
    if (!canWait && events.length > 0 && journal.full && this.queue.backlog > this.plan.settings.batch_size) {
      this.stage.skip(
        "queue_full",
        `losing events, because ${journal.shortage} and their source cannot wait.`,
        events.length,
      );
    } else this.enqueue(events);
  }

  enqueue(events: GeoEvent[]): void {
    if (events.length === 0) return;
    const { journal, settings, stepStateChanged } = this.services;
    this.stage.eventsIn += events.length;
    if (this.gaveUp && !journal.store.durable)
      return this.stage.skip("undelivered", undefined, events.length);
    // Were such events sent first, a crash could undo the state behind them, and a step would say "enter" twice.
    this.queue.append(events, settings.clock.now(), stepStateChanged);
    journal.touch(stepStateChanged);
    journal.progress.fire();
  }

  /** Starts sending, unless it already is. Unless `patient`, it gives up on a target that keeps failing. */
  start(patient = true): void {
    const { sender, services, queue } = this;
    if (this.running || sender === undefined) return;
    this.patient = patient;
    const stopper = new AbortController();
    const ended = sender
      .run(stopper.signal, patient)
      .catch(services.settings.abort)
      .then(() => {
        this.running = undefined;
        if (!sender.gaveUp || services.journal.store.durable) return;
        this.stage.skip("undelivered", undefined, queue.backlog);
        services.journal.lostEvents = true;
        queue.confirm(queue.backlog);
        services.journal.touch(true);
      });
    this.running = { stopper, ended };
  }

  /** Resolves when all is sent, or it has given up or been stopped. */
  async finish(): Promise<void> {
    if (this.sender) this.sender.finishing = true;
    this.services.journal.progress.fire();
    await this.running?.ended;
  }

  async stop(): Promise<void> {
    if (this.running === undefined) return;
    this.stage.enter("stopping");
    this.running.stopper.abort();
    await this.running.ended;
  }

  protected async writer(): Promise<Writer | undefined> {
    const { plan, stage, services } = this;
    const { address, transport, adapter, settings, definitions } = plan;
    const [{ fields }, { medium }] = [settings, transport.declaration];
    return medium === "records"
      ? undefined
      : await adapter?.declaration.create(adapter.options, {
          ...services.context(stage, "adapter"),
          definitions,
          fields,
          medium,
          path: medium === "file" && address.path !== "" ? address.path.replace(/\.gz$/i, "") : undefined,
          removals: settings.removals,
          live: this.live,
        });
  }

  private async opener(): Promise<Opener> {
    const { plan, stage, services } = this;
    const { address, transport, adapter, settings, definitions } = plan;
    const { fields } = settings;
    const { servesPicture = false } = transport.declaration;
    const select = selector(fields);
    const writer = await this.writer();
    const picture = new CurrentPicture(services.context(stage, "picture"), {
      expireAfter: settings.expire_after,
      maxEntries: settings.max_tracks,
    });
    const sendsPicture = adapter?.declaration.picture === true && !servesPicture;
    const plain = encoderFor(writer, select, settings.framing);
    const encoder = sendsPicture
      ? pictureEncoder(plain, picture)
      : { ...plain, whole: adapter?.declaration.picture === true };
    const identity = services.identity(plan.id);

    return async (signal, fail): Promise<Target> => {
      setMaxListeners(0, signal);
      const context = {
        ...services.context(stage, "target", signal),
        address,
        encoder,
        definitions,
        fields,
        select,
        picture,
        identity,
        fail,
      };
      const opened = await transport.declaration.open(transport.options, context);
      if (!sendsPicture && !servesPicture) return opened;
      // Pictures one after another on standard output would read as one, with everything in it twice.
      const onlyLast = address.scheme === "stdio" && !this.patient;
      const target = sendsPicture ? pictureTarget(opened, picture, fail, onlyLast) : opened;
      return {
        send(events) {
          picture.apply(events);
          return target.send(events);
        },
        flush: async () => target.flush?.(),
        close: () => target.close(),
      };
    };
  }
}
