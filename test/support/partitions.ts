import { defineTransport, noOptions, sleep } from "../../core/index.js";
import { featureLine } from "./events.js";

/** A partitioned log in this process, at the address `shared:NAME`. The test says which worker gets what. */
export function sharedLog(count: number) {
  const partitions = Array.from({ length: count }, () => ({
    records: [] as string[],
    state: new Map<string, string>(),
    offset: 0,
    epoch: 0,
  }));
  const workers = new Map();

  const transport = defineTransport({
    name: "shared",
    summary: "The test's own partitions.",
    schemes: ["shared"],
    source: {
      options: noOptions,
      mode: "stream",
      acknowledges: true,
      canWait: true,
      partitioned: {},
      create: (_, { address, worker, started }) => ({
        async read(signal) {
          const held = [];
          workers.set(address.path, { worker, held });
          started();
          await sleep(Infinity, signal);
          await Promise.all(held.map((tenure) => tenure.revoke()));
        },
      }),
    },
  });

  async function assign(name: string, number: number) {
    while (!workers.has(name)) await new Promise(setImmediate);
    const { worker, held } = workers.get(name);
    const kept = partitions[number];
    const stopper = new AbortController();
    let [epoch, position] = [0, 0];
    const partition = {
      name: `part-${number}`,
      current: true,
      async restore() {
        [epoch, position] = [++kept.epoch, kept.offset];
        // Through bytes, as over a wire.
        return new Map([...kept.state].map(([key, text]) => [key, Buffer.from(text).toString()]));
      },
      async read() {
        if (position === kept.records.length) await sleep(5);
        return kept.records
          .slice(position)
          .map((line) => ({ bytes: Buffer.from(line), next: BigInt(++position) }));
      },
      async save(changes, next) {
        if (tenure.cutOff) throw new Error("cut off");
        if (epoch !== kept.epoch) throw new Error("fenced");
        for (const [key, text] of changes) {
          if (text === null) kept.state.delete(key);
          else kept.state.set(key, text);
        }
        if (next !== undefined) kept.offset = Number(next);
      },
    };
    const tenure = {
      partition,
      /** No checkpoint gets through, as after a crash. */
      cutOff: false,
      /** Gives the fault that ended it, if one did. */
      ended: worker.work(partition, stopper.signal).catch((error) => error.message),
      revoke: () => (stopper.abort(), tenure.ended),
    };
    held.push(tenure);
    return tenure;
  }

  return {
    transport,
    partitions,
    assign,
    /** Tracks are named `bus-N`, and N picks the partition. */
    append(events) {
      for (const event of events)
        partitions[Number(event.track.slice(4)) % count].records.push(featureLine(event));
    },
    checkpointed: () => partitions.every(({ offset, records }) => offset === records.length),
  };
}
