import type { Source, SourceContext } from "../../sdk/index.js";
import { kafkaFault } from "./client.js";
import type { Fetched } from "./fetch.js";
import { GroupMember } from "./member.js";
import type { SourceOptions } from "./options.js";
import { originOf } from "./origin.js";
import { WorkerMember } from "./worker.js";

export function kafkaSource(options: SourceOptions, context: SourceContext): Source {
  const { intake, worker } = context;
  /** Kept when leaving failed. Joining under it again spares the group a wait for that member. */
  let memberId: string | null = null;

  async function take(fetched: Fetched[]): Promise<void> {
    for (const { position, records } of fetched)
      for (const { key, value } of records)
        if (value) await intake.message(value, originOf(options, position.topic, key));
    await intake.committed();
  }

  return {
    async read(signal) {
      const member = worker
        ? new WorkerMember(options, context, worker)
        : new GroupMember(options, context, take);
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
