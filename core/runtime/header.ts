import type { Emitter, Origin, Reader } from "../sdk/index.js";

const mostLines = 100;

/** Just past each of the first line ends. In UTF-16LE a line end has a second byte. */
function lineEnds(start: Buffer): number[] {
  const ends = [...start.toString("latin1").matchAll(start[0] === 0xff ? /\n\0/g : /\r\n?|\n/g)];
  return ends.slice(0, mostLines).map((end) => end.index + end[0].length);
}

/** The lines of a file that come before its first event, found by letting the reader try more and more of them. */
export async function headerOf(reader: Reader, origin: Origin, start: Buffer): Promise<Buffer> {
  let header = start.subarray(0, 0);
  for (const end of lineEnds(start)) {
    const found = { events: 0, skipped: 0 };
    const emit: Emitter = { event: () => found.events++, skip: () => found.skipped++, follow() {} };
    try {
      const decoder = reader.open(origin, emit);
      await decoder.write(start.subarray(0, end));
      await decoder.end();
    } catch {
      // A title with no header below it may not be readable yet.
      continue;
    }
    if (found.events > 0) break;
    if (found.skipped === 0) header = start.subarray(0, end);
  }
  return header;
}
