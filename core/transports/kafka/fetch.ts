import {
  type Connection,
  FetchIsolationLevels,
  fetchV12,
  IS_CONTROL,
  IS_TRANSACTIONAL,
  ResponseError,
} from "@platformatic/kafka";
import { causesOf, errorName } from "./client.js";

/** A place in a partition: `offset` is that of the next record to read. */
export interface Position {
  readonly topic: string;
  readonly partition: number;
  offset: bigint;
}

export interface FetchedRecord {
  offset: bigint;
  key: Buffer | null;
  /** Null for a tombstone. */
  value: Buffer | null;
}

export interface Fetched {
  position: Position;
  records: FetchedRecord[];
  /** Where to go on from. Undefined when the partition does not hold the position's offset. */
  next: bigint | undefined;
}

const longestWait = 500;
const partitionBytes = 1_000_000;
const responseBytes = 4_000_000;
const offsetOutOfRange = 1;

/** Leaves out what lies before the position, transaction markers, and the records of aborted transactions. */
function readable(answer: fetchV12.FetchResponsePartition, position: Position): Fetched {
  if (answer.errorCode === offsetOutOfRange) return { position, records: [], next: undefined };
  const aborted = [...(answer.abortedTransactions ?? [])];
  const records: FetchedRecord[] = [];
  let next = position.offset;
  for (const batch of answer.records ?? []) {
    const end = batch.firstOffset + BigInt(batch.lastOffsetDelta) + 1n;
    if (end > next) next = end;
    const abortion = aborted.findIndex(
      ({ producerId, firstOffset }) => producerId === batch.producerId && firstOffset < end,
    );
    if (batch.attributes & IS_CONTROL) {
      if (abortion >= 0) aborted.splice(abortion, 1);
    } else if (abortion < 0 || !(batch.attributes & IS_TRANSACTIONAL)) {
      const first = Number(position.offset - batch.firstOffset);
      for (const { offsetDelta, key, value } of batch.records)
        if (offsetDelta >= first)
          records.push({ offset: batch.firstOffset + BigInt(offsetDelta), key, value });
    }
  }
  return { position, records, next };
}

/** One fetch from the leader of these partitions. It waits a moment when there is nothing new. */
export async function fetchFrom(leader: Connection, positions: readonly Position[]): Promise<Fetched[]> {
  // This version of the request names its topics, though the client calls the name an id.
  const request = positions.map(({ topic, partition, offset }) => ({
    topicId: topic,
    partitions: [
      {
        partition,
        fetchOffset: offset,
        partitionMaxBytes: partitionBytes,
        currentLeaderEpoch: -1,
        lastFetchedEpoch: -1,
      },
    ],
  }));
  const { responses } = await fetchV12.api
    .async(leader, longestWait, 1, responseBytes, FetchIsolationLevels.READ_COMMITTED, 0, -1, request, [], "")
    .catch((error: unknown) => {
      if (
        error instanceof ResponseError &&
        causesOf(error).every((cause) => errorName(cause) === "OFFSET_OUT_OF_RANGE")
      )
        return error.response as fetchV12.FetchResponse;
      throw error;
    });
  return responses.flatMap(({ topicId, partitions }) =>
    partitions.flatMap((answer) => {
      const position = positions.find(
        (each) => each.topic === topicId && each.partition === answer.partitionIndex,
      );
      return position ? [readable(answer, position)] : [];
    }),
  );
}
