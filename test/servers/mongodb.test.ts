import { MongoClient } from "mongodb";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { targetContract } from "../contract/suite.js";
import { anEvent, noon, numbered } from "../support/events.js";
import { relayTo } from "../support/relay.js";
import { freePort } from "../support/servers.js";
import { expectLoginRefused, freshName, sendAll } from "./support/faults.js";
import { tlsInFrontOf } from "./support/tls-front.js";
import { mongoWireServer } from "./support/java-servers.js";

const port = await freePort();
const to = `mongodb://127.0.0.1:${port}/fleet`;
const client = new MongoClient(to);
const documentsIn = (collection) => client.db().collection(collection).find().toArray();
let server;

beforeAll(async () => void (await (server = mongoWireServer(port)).start()));
afterAll(() => client.close().then(() => server?.dispose()));

targetContract(
  "mongodb",
  async () => {
    const [collection, relay] = [freshName(), await relayTo(port)];
    return {
      ...relay,
      connector: { to: `mongodb://127.0.0.1:${relay.port}/fleet`, collection, connect_timeout: "2s" },
      received: () => documentsIn(collection),
    };
  },
  { count: 60 },
);

describe("MongoDB's wire protocol", () => {
  it("stores GeoJSON and dates in a collection named for the kind, and asks for a 2dsphere index", async () => {
    await sendAll({ to }, [anEvent({ fields: { n: 1 } })]);
    expect(await documentsIn("vehicle")).toMatchObject([
      {
        kind: "vehicle",
        track: "7",
        time: new Date(noon),
        geometry: { type: "Point", coordinates: [-72.68, 41.76] },
        n: 1,
      },
    ]);
    expect(server.output()).toMatch(/"createIndexes" : "vehicle".*"geometry" : "2dsphere"/);
  });

  it("keeps one document for each track, and deletes it on a removal", async () => {
    const out = { to, collection: freshName(), mode: "update" };
    await sendAll(out, numbered(20, 0, 3));
    await sendAll(out, [
      anEvent({ track: "bus-0", fields: { n: 21 } }),
      anEvent({ track: "bus-1", geometry: null, removed: true }),
    ]);
    expect((await documentsIn(out.collection)).map(({ track, n }) => `${track} ${n}`).sort()).toEqual([
      "bus-0 21",
      "bus-2 17",
    ]);
  });

  it("takes no field for an operator, a path or the id", async () => {
    const fields = { $set: { "a.b": { $gt: 1 } }, _id: "mine", odd: { _bsontype: "Code" } };
    await sendAll({ to, collection: "of_${track}", mode: "update" }, [anEvent({ track: "$ne.x", fields })]);
    expect(await documentsIn("of__ne_x")).toMatchObject([
      { _id: { track: "$ne.x" }, _set: { a_b: { _gt: 1 } }, source__id: "mine", odd: { _bsontype: "Code" } },
    ]);
  });

  it("sets aside the documents that are refused or too large, and writes each of the others once", async () => {
    const collection = freshName();
    await client.db().collection(collection).createIndex({ n: 1 }, { unique: true });
    const events = [0, 1, 1, 2, 3].map((n) =>
      anEvent({ fields: { n, text: n === 2 ? "x".repeat(17e6) : "" } }),
    );
    const run = await sendAll({ to, collection }, events);
    expect((await documentsIn(collection)).map(({ n }) => n)).toEqual([0, 1, 3]);
    expect(run.stage("outputs.out").eventsOut).toBe(3);
    expect(run.deadLetters().map(({ cause }) => cause)).toContainEqual(
      expect.stringContaining("duplicate key"),
    );
  });

  it("writes over TLS", async () => {
    const [{ port: front, tls }, collection] = [await tlsInFrontOf(port), freshName()];
    await sendAll({ to: `mongodb://localhost:${front}/fleet`, collection, tls }, numbered(1));
    expect(await documentsIn(collection)).toHaveLength(1);
  });

  it("reports a wrong password once", () =>
    expectLoginRefused({ to, username: "bridge", password: "wrong-horse" }));
});
