import { Admin, type BaseOptions, ConfigResourceTypes } from "@platformatic/kafka";
import { FatalError } from "../../sdk/index.js";
import { hasError, isUnknownTopic } from "./client.js";
import { onceKnown } from "./once-ready.js";

/** Only closed segments are compacted, and a new owner reads all that is not. */
const configs = Object.entries({
  "cleanup.policy": "compact",
  "segment.bytes": "50000000",
  "segment.ms": "600000",
  "delete.retention.ms": "3600000",
}).map(([name, value]) => ({ name, value }));

async function partitionsOf(admin: Admin, topic: string) {
  const { topics } = await admin.metadata({ topics: [topic], forceUpdate: true, autocreateTopics: false });
  return topics.get(topic)?.partitions ?? [];
}

/** Makes the state topic in the image of the input's if there is none, and refuses one that would lose state. */
export async function prepareStateTopic(settings: BaseOptions, input: string, topic: string): Promise<void> {
  const admin = new Admin(settings);
  try {
    const wanted = await partitionsOf(admin, input);
    await partitionsOf(admin, topic)
      .catch((error: unknown) => {
        if (!isUnknownTopic(error)) throw error;
        const replicas = wanted[0]?.replicas.length;
        return admin.createTopics({ topics: [topic], partitions: wanted.length, replicas, configs });
      })
      .catch((error: unknown) => {
        if (!hasError(error, "TOPIC_ALREADY_EXISTS")) throw error;
      });
    const { length } = await onceKnown(() => partitionsOf(admin, topic));
    if (length !== wanted.length)
      throw new FatalError(
        `${input} has ${wanted.length} partitions and ${topic} has ${length}, so tracks are not where their state is. Delete ${topic} to go on without that state.`,
      );
    const resources = [
      { resourceType: ConfigResourceTypes.TOPIC, resourceName: topic, configurationKeys: ["cleanup.policy"] },
    ];
    const [described] = await onceKnown(() => admin.describeConfigs({ resources }));
    const policy = described?.configs.find(({ name }) => name === "cleanup.policy")?.value;
    if (policy !== "compact")
      throw new FatalError(
        `${topic} has cleanup.policy=${policy}, so Kafka would delete state. Set it to compact.`,
      );
  } finally {
    await admin.close();
  }
}
