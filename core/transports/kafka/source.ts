import type { Fields, Source, SourceContext } from "../../sdk/index.js";
import { kafkaFault } from "./client.js";
import type { Fetched } from "./fetch.js";
import { GroupMember } from "./member.js";
import type { SourceOptions } from "./options.js";

export function kafkaSource(options: SourceOptions, context: SourceContext): Source {
  const { intake } = context;
  const { topic_field: topicField, key_field: keyField } = options;
  /** Kept when leaving failed. Joining under it again spares the group a wait for that member. */
  let memberId: string | null = null;

  function originOf(topic: string, key: Buffer | null) {
    if (topicField === undefined && keyField === undefined) return undefined;
    const fields: Fields = {};
    if (topicField !== undefined) fields[topicField] = topic;
    if (keyField !== undefined) fields[keyField] = key?.toString() ?? null;
    return { fields };
  }

  async function take(fetched: Fetched[]): Promise<void> {
    for (const { position, records } of fetched)
      for (const { key, value } of records)
        if (value) await intake.message(value, originOf(position.topic, key));
    await intake.committed();
  }

  return {
    async read(signal) {
      const member = new GroupMember(options, context, take);
      member.consumer.memberId = memberId;
      try {
        await member.run(signal);
      } catch (error) {
        throw kafkaFault(error);
      } finally {
        await member.leave();
        ({ memberId } = member.consumer);
      }
    },
  };
}
