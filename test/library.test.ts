import { join } from "node:path";
import { describe, expect, it } from "vitest";
import {
  defineProcessor,
  defineTransport,
  eachEvent,
  startPipeline,
  withFields,
  z,
} from "../bridges/library.js";
import { targetContract } from "../bridges/testing.js";
import { anEvent } from "./support/events.js";
import { scratch } from "./support/scratch.js";

const through = { inputs: { app: { from: "code:" } }, outputs: { app: { to: "code:" } } };

function collecting() {
  const [events, lines] = [[], []];
  const receive = (batch, name) => events.push(...batch.map((event) => ({ ...event, name })));
  return { events, lines, receive, log: ({ message }) => lines.push(message) };
}

describe("startPipeline", () => {
  it("runs a recipe's file with a built-in bridge to its end", async () => {
    const folder = scratch({
      "gps.nmea": "$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n",
      "gps.yaml": "inputs: { gps: { read: nmea, from: gps.nmea } }\noutputs: { app: { to: 'code:fixes' } }",
    });
    const got = collecting();
    const pipeline = await startPipeline(join(folder, "gps.yaml"), got);
    expect(await pipeline.finished).toEqual({ failed: false });
    expect(got.events).toMatchObject([{ kind: "fix", name: "fixes" }]);
  });

  it("passes a program's events through its own processor, and takes none once stopped", async () => {
    const marker = defineProcessor({
      name: "marker",
      summary: "",
      options: z.strictObject({}),
      create: () => eachEvent((event) => withFields(event, { seen: true })),
    });
    const got = collecting();
    const pipeline = await startPipeline({ ...through, steps: ["marker"] }, { ...got, components: [marker] });
    await pipeline.send([{ kind: "van" }]);
    await expect(pipeline.send([anEvent()], "other")).rejects.toThrow('no input reads from "code:other"');
    await expect(pipeline.send([anEvent({ time: "noon" })])).rejects.toThrow("epoch milliseconds");
    await pipeline.stop();
    expect(got.events).toMatchObject([{ kind: "van", track: null, geometry: null, fields: { seen: true } }]);
    await expect(pipeline.send([anEvent()])).rejects.toThrow("has stopped");
  });

  it("keeps in the data folder what the program did not take", async () => {
    const [data, got] = [scratch(), collecting()];
    const first = await startPipeline(through, {
      ...got,
      data,
      receive: () => Promise.reject(new Error("busy")),
    });
    await first.send([anEvent()]);
    await expect.poll(() => got.lines.join()).toContain("busy");
    await first.stop();
    await (await startPipeline(through, { ...got, data })).stop();
    expect(got.events).toMatchObject([anEvent()]);
  });

  it("rejects a wrong recipe, and one that cannot start", async () => {
    await expect(startPipeline(through)).rejects.toMatchObject({ code: "usage", message: /receive/ });
    const steps = [{ geotagger: { fences: "missing.geojson" } }];
    await expect(startPipeline({ ...through, steps }, collecting())).rejects.toThrow("missing.geojson");
  });

  it("keeps a webhook's address out of the log", async () => {
    const got = collecting();
    const env = { WEBHOOK_URL: "https://chat.example/hook/T0abc" };
    const steps = [{ logger: { message: "posting to ${env:WEBHOOK_URL}" } }];
    const pipeline = await startPipeline({ ...through, steps }, { ...got, env });
    await pipeline.send([anEvent()]);
    await pipeline.stop();
    expect(got.lines).toContain("posting to ***");
  });
});

describe("the contract suite", () => {
  it("fails a transport that loses events", async () => {
    const arrived = [];
    const send = async (events) => void arrived.push(...events.slice(1).map(({ fields }) => fields));
    const open = () => ({ send, close() {} });
    const target = { options: z.strictObject({}), confirms: true, medium: "records", open };
    const lossy = defineTransport({ name: "lossy", summary: "", schemes: ["lossy"], target });
    const peer = () => ({ connector: { to: "lossy:" }, received: () => arrived });
    const [, order] = targetContract(lossy, peer, { plugin: "unused.js", timeout: 500 });
    await expect(order.run()).rejects.toThrow("deep-equal");
  });
});
