import { createHash } from "node:crypto";
import type { GroupPartitionsAssigner } from "@platformatic/kafka";

const affinity = (member: string, partition: number) =>
  createHash("sha1").update(`${member}/${partition}`).digest().readUInt32BE();

/**
 * Even shares, in which most partitions stay where they are when a member comes or goes: each goes to the
 * member with room that it hashes best with. The client's round robin would move nearly all the state.
 */
export function steadyShares(members: readonly string[], partitions: number): Map<string, number[]> {
  const shares = new Map(members.map((member) => [member, [] as number[]]));
  const left = new Set(Array.from({ length: partitions }, (_, partition) => partition));
  const pairs = [...shares]
    .flatMap(([member, share]) =>
      [...left].map((partition) => ({ share, partition, score: affinity(member, partition) })),
    )
    .sort((a, b) => b.score - a.score);
  const even = partitions / members.length;
  for (const most of [Math.floor(even), Math.ceil(even)])
    for (const { share, partition } of pairs)
      if (share.length < most && left.delete(partition)) share.push(partition);
  return shares;
}

/** For a group that reads one topic. */
export const steadyAssigner: GroupPartitionsAssigner = (_, members, [topic = ""], { topics }) =>
  Array.from(
    steadyShares([...members.keys()], topics.get(topic)?.partitionsCount ?? 0),
    ([memberId, partitions]) => ({
      memberId,
      assignments: new Map([[topic, { topic, partitions }]]),
    }),
  );
