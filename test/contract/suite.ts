import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import type { GeoEvent } from "../../core/index.js";
import { startCli } from "../support/cli.js";
import { anEvent, featureLines, numbered } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { registry } from "../support/registry.js";
import { scratch } from "../support/scratch.js";

/** The far end of a transport. It is made afresh for each case, and is down until `up` is called. */
interface Peer {
  /** The connector's keys: `to` or `from`, and any options. A source is read as `geojson` unless they say otherwise. */
  connector: object;
  up?(): Promise<void>;
  /** Stops the server and cuts its connections. What it has confirmed, it keeps. */
  down?(): Promise<void>;
  /** Makes it take nothing until the function that it returns is called. */
  stall?(): (() => unknown) | Promise<() => unknown>;
}

export interface TargetPeer extends Peer {
  /** What has arrived so far, in order: each event's `track` and its field `n`, and `text` where it has one. */
  received(): Arrival[] | Promise<Arrival[]>;
  /** Called once the target has started, for a peer that connects to it. */
  attach?(): Promise<void>;
}

export interface SourcePeer extends Peer {
  /**
   * Sends events. Where the transport acknowledges, it resolves once they are upriver's or the broker's to
   * keep, and rejects when they were not acknowledged.
   */
  send(events: GeoEvent[]): Promise<unknown>;
}

interface Arrival {
  track: string;
  n: number;
  text?: string;
}

type Case =
  | "round trip"
  | "order"
  | "peer down at start"
  | "peer restart"
  | "slow peer"
  | "clean stop"
  | "kill";

interface Settings {
  /** Tells apart several runs of one transport. */
  variant?: string;
  /** The cases that cannot apply, each with its reason. */
  skip?: Partial<Record<Case, string>>;
  /** How many events a case sends at a time. */
  count?: number;
}

/** A GeoJSON feature, as text or parsed, as an arrival. */
export const arrivalOf = (feature): Arrival =>
  (typeof feature === "string" ? JSON.parse(feature) : feature).properties;

const awkwardText = 'Åse\'s "bus", <7> & 北京';
const range = (count: number) => Array.from({ length: count }, (_, n) => n);
const distinct = (arrivals: Arrival[]) => [...new Set(arrivals.map(({ n }) => n))].sort((a, b) => a - b);
const fieldsOf = (events: GeoEvent[]) => events.map(({ track, fields }) => ({ track, ...fields }));

/** Repeats are allowed, but within a track no event may come for the first time after a later one. */
export function outOfOrder(arrivals: Arrival[]): Arrival[] {
  const [seen, newest] = [new Set(), new Map()];
  return arrivals.filter(({ track, n }) => {
    if (seen.has(n)) return false;
    seen.add(n);
    const late = n < (newest.get(track) ?? -1);
    if (!late) newest.set(track, n);
    return late;
  });
}

function caseWriter(skip: Settings["skip"]) {
  return (name: Case, behaviour: string, run: () => Promise<void>) => {
    const reason = skip[name];
    // oxlint-disable-next-line vitest/expect-expect, vitest/no-disabled-tests, vitest/valid-title
    it(`${name}: ${behaviour}${reason ? ` (skipped: ${reason})` : ""}`, { skip: reason !== undefined }, run);
  };
}

/** Starts the recipe in a process of its own, with its data beside it. */
function startProcess(folder: string, recipe: object, ...flags: string[]) {
  writeFileSync(join(folder, "recipe.yaml"), JSON.stringify(recipe));
  return startCli(["run", "recipe.yaml", "--data", "data", ...flags], { cwd: folder });
}

async function expectCleanStop(cli) {
  expect({ status: await cli.stop(), log: cli.stderr }).toEqual({
    status: 0,
    log: expect.not.stringContaining("still open"),
  });
}

/** The cases that every target passes. */
export function targetContract(
  name: string,
  makePeer: () => Promise<TargetPeer>,
  { variant, skip = {}, count = 200 }: Settings = {},
) {
  const { confirms } = registry.transports.get(name).target;
  const test = caseWriter({
    ...(!confirms && { kill: "the target does not confirm, so what is in flight may be lost" }),
    ...skip,
  });

  async function begin({ up = true } = {}) {
    const peer = await makePeer();
    if (up) await peer.up?.();
    const run = await startPipeline({ outputs: { out: peer.connector, other: { to: "test:" } } });
    const state = () => run.stage("outputs.out").state;
    if (up) await expect.poll(state).toBe("started");
    if (up) await peer.attach?.();
    const expectAll = (total: number) =>
      expect.poll(async () => distinct(await peer.received()), { timeout: 60_000 }).toEqual(range(total));
    return { peer, run, state, expectAll };
  }

  describe(`${name} as a target${variant ? ` (${variant})` : ""}`, () => {
    test("round trip", "delivers an event with its text intact", async () => {
      const { peer, run } = await begin();
      await run.push([anEvent({ fields: { n: 0, text: awkwardText } })]);
      await expect.poll(() => peer.received()).toMatchObject([{ track: "7", n: 0, text: awkwardText }]);
    });

    test("order", "delivers each event once, in order per track", async () => {
      const { peer, run, expectAll } = await begin();
      for (const part of range(4)) await run.push(numbered(count, part * count));
      await expectAll(4 * count);
      expect(await peer.received()).toHaveLength(4 * count);
      expect(outOfOrder(await peer.received())).toEqual([]);
    });

    test("peer down at start", "keeps the events until the peer is there", async () => {
      const { peer, run, state, expectAll } = await begin({ up: false });
      await run.push(numbered(count));
      await expect.poll(state).toBe("error");
      await peer.up();
      await expectAll(count);
    });

    test("peer restart", "goes on where it was", async () => {
      const { peer, run, state, expectAll } = await begin();
      await run.push(numbered(count));
      await expectAll(count);
      await peer.down();
      // Without confirmations, only what is sent after the loss is noticed can be promised.
      if (!confirms) await expect.poll(state).toBe("error");
      await run.push(numbered(count, count));
      await expect.poll(state).toBe("error");
      await peer.up();
      await expectAll(2 * count);
      expect(outOfOrder(await peer.received())).toEqual([]);
    });

    test("slow peer", "holds up no other output, and loses nothing", async () => {
      const { peer, run, expectAll } = await begin();
      const resume = await peer.stall();
      for (const part of range(4)) await run.push(numbered(count, part * count));
      await expect.poll(() => run.received.length).toBe(4 * count);
      await resume();
      await expectAll(4 * count);
    });

    test("clean stop", "exits 0 on SIGTERM and leaves no handle open", async () => {
      const peer = await makePeer();
      await peer.up?.();
      const cli = startProcess(
        scratch(),
        { inputs: { in: { read: "geojson", from: "-" } }, outputs: { out: peer.connector } },
        "--verbose",
      );
      await peer.attach?.();
      cli.child.stdin.write(featureLines(numbered(5)));
      await expect.poll(async () => distinct(await peer.received())).toEqual(range(5));
      await expectCleanStop(cli);
    });

    test("kill", "loses nothing that it had read when it is killed", async () => {
      const peer = await makePeer();
      await peer.up?.();
      const folder = scratch({ "events.geojsonl": featureLines(numbered(4 * count)) });
      const outputs = { out: { batch_size: Math.ceil(count / 20), ...peer.connector } };
      const recipe = { inputs: { in: { from: "events.geojsonl", every: "1h" } }, outputs };
      const first = startProcess(folder, recipe);
      await expect.poll(async () => (await peer.received()).length, { interval: 5 }).toBeGreaterThan(0);
      await first.stop("SIGKILL");
      startProcess(folder, recipe);
      await expect
        .poll(async () => distinct(await peer.received()), { timeout: 60_000 })
        .toEqual(range(4 * count));
      expect(outOfOrder(await peer.received())).toEqual([]);
    });
  });
}

/** The cases that every source passes. A polled source's peer gives `every` in its connector. */
export function sourceContract(
  name: string,
  makePeer: () => Promise<SourcePeer>,
  { variant, skip = {}, count = 200 }: Settings = {},
) {
  const { acknowledges, canWait, records } = registry.transports.get(name).source;
  const test = caseWriter({
    ...(!acknowledges && { kill: "the source has no acknowledgement" }),
    ...(!canWait && { "slow peer": "the source cannot wait" }),
    ...skip,
  });
  const inputsOf = (peer: Peer) => ({ in: { ...(!records && { read: "geojson" }), ...peer.connector } });

  async function begin({ up = true, quota = undefined } = {}) {
    const peer = await makePeer();
    if (up) await peer.up?.();
    const run = await startPipeline({ inputs: inputsOf(peer) }, { data: scratch(), quota });
    const state = () => run.stage("inputs.in").state;
    if (up) await expect.poll(state, { timeout: 60_000 }).toBe("started");
    const expectAll = (total: number) =>
      expect.poll(() => distinct(fieldsOf(run.received)), { timeout: 60_000 }).toEqual(range(total));
    return { peer, run, state, expectAll };
  }

  describe(`${name} as a source${variant ? ` (${variant})` : ""}`, () => {
    test("round trip", "reads an event with its text intact", async () => {
      const { peer, run } = await begin();
      await peer.send([anEvent({ fields: { n: 0, text: awkwardText } })]);
      await expect
        .poll(() => fieldsOf(run.received))
        .toMatchObject([{ track: "7", n: 0, text: awkwardText }]);
    });

    test("order", "reads each event once, in order per track", async () => {
      const { peer, run, expectAll } = await begin();
      for (const part of range(4)) await peer.send(numbered(count, part * count));
      await expectAll(4 * count);
      expect(run.received).toHaveLength(4 * count);
      expect(outOfOrder(fieldsOf(run.received))).toEqual([]);
    });

    test("peer down at start", "keeps trying until the peer is there", async () => {
      const { peer, state, expectAll } = await begin({ up: false });
      await expect.poll(state).toBe("error");
      await peer.up();
      await expect.poll(state, { timeout: 60_000 }).toBe("started");
      await peer.send(numbered(count));
      await expectAll(count);
    });

    test("peer restart", "reads on", async () => {
      const { peer, state, expectAll } = await begin();
      await peer.send(numbered(count));
      await expectAll(count);
      await peer.down();
      await expect.poll(state, { timeout: 60_000 }).toBe("error");
      await peer.up();
      await expect.poll(state, { timeout: 60_000 }).toBe("started");
      await peer.send(numbered(count, count));
      await expectAll(2 * count);
    });

    test("slow peer", "waits while the queue is full, and loses nothing", async () => {
      const { peer, run, expectAll } = await begin({ quota: 1 });
      const [output] = run.pipeline.outputs;
      await output.stop();
      await peer.send(numbered(1));
      await expect.poll(() => run.pipeline.services.journal.full).toBe(true);
      const more = numbered(count, 1);
      // A source may turn the sender away in place of waiting. The sender then tries again.
      const sending = peer.send(more).then(
        () => true,
        () => false,
      );
      let turnedAway = false;
      void sending.then((taken) => (turnedAway = !taken));
      await expect.poll(() => turnedAway || run.log().includes("waiting, because")).toBe(true);
      expect(output.stage.eventsIn).toBe(1);
      output.start();
      if (!(await sending)) await expect.poll(() => peer.send(more).then(() => true)).toBe(true);
      await expectAll(count + 1);
    });

    test("clean stop", "exits 0 on SIGTERM and leaves no handle open", async () => {
      const peer = await makePeer();
      await peer.up?.();
      const cli = startProcess(scratch(), { inputs: inputsOf(peer) }, "--verbose");
      await expect.poll(() => cli.stderr, { timeout: 60_000 }).toMatch(/"inputs.in","message":"started/);
      await peer.send(numbered(5));
      await expect.poll(() => cli.features()).toHaveLength(5);
      await expectCleanStop(cli);
    });

    test("kill", "loses nothing that it had acknowledged when it is killed", async () => {
      const peer = await makePeer();
      await peer.up?.();
      const folder = scratch();
      async function start(outputs: object) {
        const cli = startProcess(folder, { inputs: inputsOf(peer), outputs }, "--verbose");
        await expect.poll(() => cli.stderr, { timeout: 60_000 }).toMatch(/"inputs.in","message":"started/);
        return cli;
      }
      // The first run's target cannot be opened, so only the store or the sender can save the events.
      const first = await start({ out: { to: "recipe.yaml/blocked.geojsonl" } });
      await peer.send(numbered(count));
      await expect.poll(() => first.stderr).toMatch(/"outputs.out"/);
      await peer.send(numbered(count, count));
      await first.stop("SIGKILL");
      const second = await start({ out: { to: "-" } });
      const arrived = () => second.features().map(arrivalOf);
      await expect.poll(() => distinct(arrived()), { timeout: 60_000 }).toEqual(range(2 * count));
      expect(outOfOrder(arrived())).toEqual([]);
    });
  });
}
