// node send.js PROGRAM URL BATCHES: sends made-up vehicles, and leaves the seconds that took in the file "seconds".
// The clock runs from when the connection is up to when the last batch is confirmed.
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const [program, address, batches] = process.argv.slice(2);
const url = new URL(address);
const name = url.pathname.slice(1);
const batchSize = 1000;
const timeToConnect = 2000;

const batchAt = (index) =>
  Array.from({ length: batchSize }, (_, n) => ({
    kind: "vehicle",
    track: `bus-${n}`,
    time: 1_767_225_600_000 + index * 5000,
    geometry: {
      type: "Point",
      coordinates: [(-730_000 + n * 7 + index) / 1e4, (410_000 + n * 3 + index) / 1e4],
    },
    fields: { route_id: `${n % 200}`, speed: (n % 170) / 10, bearing: n % 360 },
  }));

const featureOf = ({ kind, track, time, geometry, fields }) =>
  JSON.stringify({
    type: "Feature",
    geometry,
    properties: { kind, track, time: new Date(time).toISOString(), ...fields },
  });

/** Each connects, and gives a function that sends one batch. */
const libraries = {
  async "kafka:"() {
    const { compatibilityPartitioner, Producer, stringSerializers } = await import("@platformatic/kafka");
    const producer = new Producer({
      clientId: "bench",
      bootstrapBrokers: [url.host],
      serializers: stringSerializers,
      partitioner: compatibilityPartitioner,
    });
    await producer.metadata({ topics: [name] });
    return (events) =>
      producer.send({
        acks: -1,
        messages: events.map((event) => ({ topic: name, key: event.track, value: featureOf(event) })),
      });
  },
  async "mqtt:"() {
    const client = await (await import("mqtt")).connectAsync(`mqtt://${url.host}`);
    client.stream.setNoDelay(true);
    return (events) =>
      Promise.all(events.map((event) => client.publishAsync(name, featureOf(event), { qos: 1 })));
  },
  async "postgres:"() {
    const client = new (await import("pg")).Client(address);
    await client.connect();
    const insert = `insert into vehicle (kind, track, time, geometry, route_id, speed, bearing)
      select kind, track, time, ST_Point(lon, lat, 4326), route_id, speed, bearing
      from unnest($1::text[], $2::text[], $3::timestamptz[], $4::float8[], $5::float8[], $6::text[], $7::float8[], $8::float8[])
      as batch (kind, track, time, lon, lat, route_id, speed, bearing)`;
    return (events) => {
      const rows = events.map(({ kind, track, time, geometry, fields }) => [
        kind,
        track,
        new Date(time).toISOString(),
        ...geometry.coordinates,
        fields.route_id,
        fields.speed,
        fields.bearing,
      ]);
      return client.query(
        insert,
        rows[0].map((_, column) => rows.map((row) => row[column])),
      );
    };
  },
};

let startedAt;

async function throughLibrary() {
  const send = await libraries[url.protocol]();
  startedAt = performance.now();
  for (let index = 0; index < Number(batches); index++) await send(batchAt(index));
}

/** The whole pipeline with its queue on disk, fed by a source that costs what the library's loop does. */
async function throughUpriver() {
  const { defineTransport, startPipeline, z } = await import("../../../dist/bridges/library.js");
  const vehicles = defineTransport({
    name: "vehicles",
    summary: "Made-up vehicles.",
    schemes: ["vehicles"],
    source: {
      options: z.strictObject({}),
      mode: "finite",
      acknowledges: false,
      canWait: true,
      records: () => [{ kind: "vehicle", fields: [], open: true }],
      create: (_, { intake }) => ({
        async read() {
          await sleep(timeToConnect);
          startedAt = performance.now();
          for (let index = 0; index < Number(batches); index++) {
            await intake.events(batchAt(index));
            await new Promise(setImmediate);
          }
        },
      }),
    },
  });
  const recipe = {
    inputs: { in: { from: "vehicles:", resend: true } },
    outputs: { out: { to: address, batch_size: batchSize } },
  };
  await (
    await startPipeline(recipe, { components: [vehicles], data: "data" })
  ).finished;
}

await (program === "upriver" ? throughUpriver() : throughLibrary());
writeFileSync("seconds", String((performance.now() - startedAt) / 1000));
process.exit(0);
