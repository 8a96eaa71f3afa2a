import { rmSync } from "node:fs";
import { join } from "node:path";
import {
  Admin,
  ConnectionPool,
  Consumer,
  Producer,
  stringDeserializers,
  stringSerializers,
} from "@platformatic/kafka";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { isFenced, openFencedWriter } from "../../core/transports/kafka/fenced-writer.js";
import { runCli, startCli } from "../support/cli.js";
import { featureLine, featureLines } from "../support/events.js";
import { fleetRound, strips, withoutRepeats } from "../support/fleet.js";
import { scratch } from "../support/scratch.js";
import { freePort } from "../support/servers.js";
import { kafkaBroker } from "./support/kafka.js";

const [tracks, partitions, lastRound] = [1000, 6, 30];
const patiently = { timeout: 120_000, interval: 100 };
let broker;

beforeAll(async () => {
  broker = kafkaBroker({ port: await freePort(), controllerPort: await freePort() });
  await broker.start();
});
afterAll(() => broker?.dispose());

const url = (topic) => `kafka://127.0.0.1:${broker.port}/${topic}`;
const closing = (client) => (onTestFinished(() => client.close()), client);

/** A list that fills with the topic's values, read by the client library alone. */
async function valuesOf(topic) {
  const consumer = new Consumer({
    ...broker.client,
    groupId: `${topic}-reader`,
    deserializers: stringDeserializers,
  });
  const stream = await consumer.consume({
    topics: [topic],
    mode: "earliest",
    autocommit: false,
    maxWaitTime: 200,
  });
  onTestFinished(() => consumer.close(true));
  const values = [];
  stream.on("data", ({ value }) => values.push(value.trim()));
  return values;
}

const recipe = (from, to, more = {}) =>
  JSON.stringify({
    ...more,
    inputs: { fixes: { read: "geojson", ...from } },
    steps: ["motion-calculator"],
    outputs: { moves: { to }, visits: { to, steps: [{ geofence: { fences: "strips.geojson" } }] } },
  });

async function startWorker(cwd, name) {
  const port = await freePort();
  const cli = startCli(["run", "workers.yaml", "--data", name, "--console", String(port)], { cwd });
  const get = (path) => fetch(`http://127.0.0.1:${port}${path}`);
  const input = async () => (await (await get("/api/status")).json()).stages[0];
  return Object.assign(cli, { get, input, held: async () => (await input()).gauges.partitions });
}

const shares = async (workers) => (await Promise.all(workers.map((worker) => worker.held()))).join();

it(
  "gives the output of one process though a worker is killed with its folder, another joins and one is frozen",
  { timeout: 400_000 },
  async () => {
    await Promise.all([broker.createTopic("fixes", partitions), broker.createTopic("results", partitions)]);
    const rounds = Array.from({ length: lastRound }, (_, round) => fleetRound(round, tracks));
    const cwd = scratch({
      "strips.geojson": strips,
      "all.jsonl": featureLines(rounds.flat()),
      "alone.yaml": recipe({ from: "all.jsonl" }, "-"),
      "workers.yaml": recipe({ from: url("fixes"), session_timeout: "6s" }, url("results"), {
        worker_group: "fleet",
      }),
    });
    const alone = await runCli(["run", "alone.yaml"], { cwd });
    const expected = alone.stdout.trim().split("\n");
    expect(expected.filter((line) => line.includes('"transition":"exit"')).length).toBeGreaterThan(tracks);

    const producer = closing(new Producer({ ...broker.client, serializers: stringSerializers }));
    const admin = closing(new Admin(broker.client));
    const group = closing(new Consumer({ ...broker.client, groupId: "fleet" }));
    const all = Array.from({ length: partitions }, (_, partition) => partition);
    const committed = async () =>
      (await group.listCommittedOffsets({ topics: [{ topic: "fixes", partitions: all }] })).get("fixes");
    /** Not counting the one unreadable record of each partition. */
    const checkpointed = async () =>
      Number((await committed()).reduce((sum, offset) => sum + offset)) - partitions;
    let sent = 0;
    async function sendUpTo(round) {
      for (; sent < round; sent++) {
        const messages = rounds[sent].map((event) => ({
          topic: "fixes",
          key: event.track,
          value: featureLine(event),
        }));
        await producer.send({ acks: -1, messages });
      }
    }
    /** Sends more, and returns as soon as the worker has taken some, which is mostly before its checkpoint. */
    async function midWork(worker, round) {
      const before = (await worker.input()).events_out;
      await sendUpTo(round);
      const begun = async () =>
        (await worker.input()).events_out > before || (await checkpointed()) === round * tracks;
      await expect.poll(begun, { ...patiently, interval: 20 }).toBe(true);
    }

    const [a, b, c] = [await startWorker(cwd, "a"), await startWorker(cwd, "b"), await startWorker(cwd, "c")];
    onTestFinished(
      ({ task }) =>
        void (task.result.state === "fail" && console.log([a, b, c].map((each) => each.log()).join("\n"))),
    );
    await expect.poll(() => shares([a, b, c]), patiently).toBe("2,2,2");
    const unreadable = all.map((partition) => ({
      topic: "fixes",
      partition,
      key: "x",
      value: `{bad ${partition}`,
    }));
    await producer.send({ acks: -1, messages: unreadable });
    await sendUpTo(8);
    await expect.poll(checkpointed, patiently).toBe(8 * tracks);
    // From here on only the state topic knows the first rounds.
    const gone = (await committed()).map((offset, partition) => ({ partition, offset }));
    await admin.deleteRecords({ topics: [{ name: "fixes", partitions: gone }] });

    await midWork(a, 11);
    await a.stop("SIGKILL");
    rmSync(join(cwd, "a"), { recursive: true });
    await sendUpTo(14);
    const d = await startWorker(cwd, "d");
    await expect.poll(() => shares([b, c, d]), patiently).toBe("2,2,2");

    await midWork(b, 17);
    b.child.kill("SIGSTOP");
    await sendUpTo(20);
    await expect.poll(() => shares([c, d]), patiently).toBe("3,3");
    await expect.poll(checkpointed, patiently).toBe(20 * tracks);
    b.child.kill("SIGCONT");
    await sendUpTo(23);
    await expect.poll(() => shares([b, c, d]), patiently).toBe("2,2,2");

    await expect.poll(async () => (await d.get("/readyz")).status, patiently).toBe(200);
    expect(await (await d.get("/metrics")).text()).toMatch(
      /^upriver_component_total\{stage="inputs.fixes",name="checkpoints"\} [1-9]/m,
    );
    await sendUpTo(26);
    expect(await c.stop()).toBe(0);
    await sendUpTo(lastRound);
    await expect.poll(checkpointed, patiently).toBe(lastRound * tracks);
    const letters = async (worker) => (await worker.get("/api/dead-letters")).json();
    await expect
      .poll(
        async () => new Set([...(await letters(b)), ...(await letters(d))].map(({ raw }) => atob(raw))),
        patiently,
      )
      .toEqual(new Set(unreadable.map(({ value }) => value)));
    expect(await Promise.all([b.stop(), d.stop()])).toEqual([0, 0]);

    const results = await valuesOf("results");
    const written = (await group.listOffsets({ topics: ["results"] }))
      .get("results")
      .reduce((sum, end) => sum + end);
    await expect.poll(() => results.length, patiently).toBe(Number(written));
    const trackOf = (line) => /"kind":"\w+","track":"[^"]+"/.exec(line)[0];
    expect(new Set(results).size).toBe(expected.length);
    expect(withoutRepeats(results, trackOf)).toEqual(withoutRepeats(expected, trackOf));
  },
);

it("refuses the checkpoints of a partition's earlier owner", async () => {
  await broker.createTopic("contested", 1, { "cleanup.policy": "compact" });
  const place = { topic: "contested", partition: 0, leader: { host: "127.0.0.1", port: broker.port } };
  const open = () => openFencedWriter(closing(new ConnectionPool("test", {})), place, 60_000);
  const old = await open();
  // A partition that has just been made may have no leader yet.
  await expect.poll(() => old(new Map([["offset", "first"]]))).toBeUndefined();
  const next = await open();
  expect(await old(new Map([["offset", "stale"]])).catch(isFenced)).toBe(true);
  const large = new Map([1, 2, 3].map((n) => [`piece-${n}`, String(n).repeat(600_000)]));
  await next(large.set("offset", "second"));
  const values = await valuesOf("contested");
  await expect
    .poll(() => values.map((value) => value.slice(0, 6)))
    .toEqual(["first", "111111", "222222", "333333", "second"]);
});

it.each([
  ["grown", 1, "compact", "has 2 partitions and fleet-grown-state has 1"],
  ["expiring", 2, "delete", "cleanup.policy=delete"],
])(
  "ends with the reason when the state topic of %s would lose state",
  async (topic, count, policy, reason) => {
    await broker.createTopic(topic, 2);
    await broker.createTopic(`fleet-${topic}-state`, count, { "cleanup.policy": policy });
    const cwd = scratch({
      "strips.geojson": strips,
      "workers.yaml": recipe({ from: url(topic) }, "-", { worker_group: "fleet" }),
    });
    const run = await runCli(["run", "workers.yaml"], { cwd });
    expect([run.status, run.log()]).toEqual([1, expect.stringContaining(reason)]);
  },
);
