import {
  addPartitionsToTxnV3,
  type Broker,
  type ConnectionPool,
  endTxnV3,
  FindCoordinatorKeyTypes,
  findCoordinatorV4,
  initProducerIdV4,
  type MessageRecord,
  NumericMap,
  ProduceAcks,
  produceV9,
} from "@platformatic/kafka";
import type { StateChanges } from "../../sdk/index.js";
import { hasError, requestSize } from "./client.js";
import { onceReady } from "./once-ready.js";

/** The protocol's ways to say "not yet": the last transaction is being closed, or the coordinator is being set up. */
const notYet = [
  "CONCURRENT_TRANSACTIONS",
  "COORDINATOR_LOAD_IN_PROGRESS",
  "COORDINATOR_NOT_AVAILABLE",
  "NOT_COORDINATOR",
];
const transactionTimeout = 60_000;

/** Another writer has opened the partition since this one did. */
export const isFenced = (error: unknown): boolean =>
  hasError(error, "PRODUCER_FENCED", "INVALID_PRODUCER_EPOCH");

export interface Place {
  readonly topic: string;
  readonly partition: number;
  readonly leader: Broker;
}

function inRequests(changes: StateChanges, { topic, partition }: Place): MessageRecord[][] {
  const requests: MessageRecord[][] = [];
  let size = Infinity;
  for (const [key, text] of changes) {
    // The client writes an absent value as a tombstone, though its types do not say so.
    const value = (text === null ? undefined : Buffer.from(text)) as Buffer;
    const length = Buffer.byteLength(key) + Buffer.byteLength(text ?? "") + 50;
    if (size + length > requestSize) {
      requests.push([]);
      size = 0;
    }
    requests.at(-1)?.push({ topic, partition, key: Buffer.from(key), value });
    size += length;
  }
  return requests;
}

/**
 * Becomes the only writer of a partition, and gives a function that writes to it in a transaction. Kafka
 * aborts what the last writer left open and refuses that writer from then on. The client's own producer
 * is not used, because when it is shut out it takes the partition back without a word.
 */
export async function openFencedWriter(
  pool: ConnectionPool,
  place: Place,
  timeout: number,
): Promise<(changes: StateChanges) => Promise<void>> {
  const { topic, partition, leader } = place;
  const transactionalId = `${topic}-${partition}`;
  const ask = <T>(request: () => Promise<T>) =>
    onceReady(request, (error) => hasError(error, ...notYet), timeout);
  const { coordinator, producerId, producerEpoch } = await ask(async () => {
    const { coordinators } = await findCoordinatorV4.api.async(
      await pool.get(leader),
      FindCoordinatorKeyTypes.TRANSACTION,
      [transactionalId],
    );
    const { host, port } = coordinators[0] ?? leader;
    const connection = await pool.get({ host, port });
    const granted = await initProducerIdV4.api.async(
      connection,
      transactionalId,
      transactionTimeout,
      -1n,
      -1,
    );
    return { ...granted, coordinator: { host, port } };
  });
  const writer = { transactionalId, producerId, producerEpoch };
  const sequences = new NumericMap();

  return async (changes) => {
    const topics = [{ name: topic, partitions: [partition] }];
    await ask(async () =>
      addPartitionsToTxnV3.api.async(await pool.get(coordinator), [{ ...writer, verifyOnly: false, topics }]),
    );
    for (const records of inRequests(changes, place)) {
      const settings = { ...writer, sequences, compression: "snappy" } as const;
      await ask(async () =>
        produceV9.api.async(await pool.get(leader), ProduceAcks.ALL, timeout, records, settings),
      );
      sequences.postIncrement(`${topic}:${partition}`, records.length, 0);
    }
    await ask(async () =>
      endTxnV3.api.async(await pool.get(coordinator), transactionalId, producerId, producerEpoch, true),
    );
  };
}
