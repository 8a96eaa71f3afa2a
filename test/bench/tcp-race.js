import { byteSource, lineSink } from "./sockets.js";

/** The clock runs from the program's connection to the source until the last line has arrived. */
export async function tcpRace(bytes, events, start, contentOf) {
  const [source, sink] = [await byteSource(bytes), await lineSink(events)];
  const program = start(source.port, sink.port);
  const cpuAtStart = source.connected.then(() => program.cpuSoFar());
  const { lastAt } = await Promise.race([sink.done, program.ended]);
  const cpuAtWork = program.cpuSoFar() - (await cpuAtStart);
  const connectedAt = await source.connected;
  const usage = await program.stop();
  source.close();
  sink.close();
  return {
    ...usage,
    events,
    cpuAtWork,
    seconds: (lastAt - connectedAt) / 1000,
    startUp: (connectedAt - program.startedAt) / 1000,
    // Splitting the lines takes seconds, which would hold up a race that is run beside this one.
    get content() {
      return contentOf(sink.lines());
    },
  };
}
