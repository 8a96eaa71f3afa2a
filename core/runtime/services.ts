import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type { Plan } from "../recipe/index.js";
import {
  type Clock,
  type Context,
  type GeoEvent,
  type Rehearsal,
  type StateLimits,
  type StateTable,
  toBuffer,
  type Value,
} from "../sdk/index.js";
import { type DeadLetter, deadLetterLimits, DeadLetters, type Store, Table } from "../store/index.js";
import { Journal } from "./journal.js";
import type { Log } from "./log.js";
import { Stage } from "./stage.js";

export const digest = (text: string, length = 12): string =>
  createHash("sha256").update(text).digest("hex").slice(0, length);

export interface ServiceSettings {
  readonly plan: Pick<Plan, "folder" | "secrets">;
  readonly store: Store;
  readonly quota: number;
  readonly log: Log;
  readonly clock: Clock;
  /** Aborts when the run is over. */
  readonly signal: AbortSignal;
  readonly rehearsal?: Rehearsal;
  /** Ends the run as failed. */
  readonly abort: (error: unknown) => void;
}

/** What the inputs, steps and outputs of one run share, and the maker of their components' contexts. */
export class Services {
  readonly journal: Journal;
  readonly deadLetters: DeadLetters;
  readonly stages: Stage[] = [];
  /** What the console draws under the tracks: fences and routes. */
  readonly mapShapes: (() => readonly GeoEvent[])[] = [];
  private readonly tables = new Map<string, Table>();
  private readonly stepTables: Table[] = [];
  private readonly lastRaw = new Map<Stage, string>();

  constructor(
    readonly settings: ServiceSettings,
    journal = new Journal(settings.store, settings.quota, settings.log.for(), settings.abort),
  ) {
    this.journal = journal;
    this.deadLetters = this.journal.join(new DeadLetters(settings.store));
  }

  /** A step has changed state that is not yet committed. */
  get stepStateChanged(): boolean {
    return this.stepTables.some((table) => table.dirty);
  }

  stage(id: string, type: Stage["type"], label: string): Stage {
    const { log, plan } = this.settings;
    const stage = new Stage(id, type, plan.secrets.redact(label), log, plan.secrets.redact);
    this.stages.push(stage);
    return stage;
  }

  /** The context for one of a stage's components. `part` keeps their tables apart. */
  context(stage: Stage, part: string, signal = this.settings.signal): Context {
    const { clock, plan } = this.settings;
    return {
      log: stage.log,
      metrics: stage,
      clock,
      signal,
      state: <T extends Value>(name: string, limits: StateLimits = {}) =>
        this.table(stage, `${part}/${name}`, limits) as StateTable<Value> as StateTable<T>,
      resolvePath: (path) => resolve(plan.folder, path),
      conceal: (secret) => plan.secrets.add(secret),
      rehearsal: this.settings.rehearsal,
    };
  }

  identity(name: string): string {
    return digest(`${this.settings.store.identity}/${name}`);
  }

  /** Has the next commit write all state, even to a store in memory, for the pipeline that takes over. */
  handOverState(): void {
    if (!this.journal.store.durable) for (const table of this.tables.values()) table.markAll();
  }

  sweepState(): void {
    for (const table of this.tables.values()) table.sweep();
  }

  /** Adds a dead letter. */
  setAside(
    stage: Stage,
    cause: string,
    what: Pick<DeadLetter, "event" | "input" | "partial" | "partition"> & { raw?: Uint8Array | string },
  ): void {
    const { clock, plan } = this.settings;
    const bytes = what.raw === undefined ? undefined : toBuffer(what.raw);
    const kept = bytes && plan.secrets.hide(bytes.toString("latin1", 0, deadLetterLimits.raw));
    // A source that gives the same error page at every poll must not push out the letters that matter.
    if (kept !== undefined && this.lastRaw.get(stage) === kept && this.deadLetters.count > 0) return;
    if (kept !== undefined) this.lastRaw.set(stage, kept);
    const dropped = this.deadLetters.add({
      ...what,
      time: clock.now(),
      stage: stage.id,
      cause: plan.secrets.redact(cause),
      raw: kept === undefined ? undefined : Buffer.from(kept, "latin1").toString("base64"),
      partial: (bytes?.length ?? 0) > deadLetterLimits.raw || what.partial,
    });
    if (dropped > 0) {
      stage.count("dead_letters_dropped", dropped);
      stage.log.warn("the dead letters are at their limit, so the oldest are dropped.");
    }
    this.journal.touch();
  }

  private table(stage: Stage, name: string, limits: StateLimits): Table {
    const log = `state/${stage.id}/${name}`;
    const known = this.tables.get(log);
    if (known) return known;
    const table = new Table(this.settings.store, log, limits, this.settings.clock, {
      changed: () => this.journal.touch(),
      evicted: (count) => {
        stage.count("state_evicted", count);
        stage.log.warn("its state is at its limit, so the stalest entries are forgotten.");
      },
    });
    this.tables.set(log, this.journal.join(table));
    if (stage.type === "step") this.stepTables.push(table);
    return table;
  }
}
