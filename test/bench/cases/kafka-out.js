import { Consumer, stringDeserializers } from "@platformatic/kafka";
import { kafkaBroker } from "../../servers/support/kafka.js";
import { raceLibrary, unusedPort } from "../outputs/race.js";

export const title = "GeoJSON to Kafka, keyed by track, in batches of 1,000 with acks=all";

export async function run({ runs, scale }) {
  const broker = kafkaBroker({ port: await unusedPort(), controllerPort: await unusedPort() });
  let topics = 0;
  return raceLibrary(broker, "@platformatic/kafka alone", { runs, batches: 300 * scale }, async () => {
    const topic = `run${++topics}`;
    await broker.createTopic(topic);
    async function readBack(count) {
      const consumer = new Consumer({ ...broker.client, groupId: topic, deserializers: stringDeserializers });
      const stream = await consumer.consume({
        topics: [topic],
        mode: "earliest",
        autocommit: false,
        maxWaitTime: 100,
      });
      const records = [];
      for await (const { partition, value } of stream)
        if (records.push(`${partition} ${value}`) === count) break;
      await stream.close();
      await consumer.close();
      return records;
    }
    return { url: `kafka://127.0.0.1:${broker.port}/${topic}`, readBack };
  });
}
