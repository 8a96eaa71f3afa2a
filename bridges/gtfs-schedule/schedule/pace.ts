import { setImmediate as nextTurn } from "node:timers/promises";

const longestTurn = 10;

/** Works through many items, and lets the live feeds have their turn every few milliseconds. */
export async function paced<T>(
  items: Iterable<T>,
  signal: AbortSignal,
  work: (item: T) => void,
): Promise<void> {
  let since = performance.now();
  for (const item of items) {
    work(item);
    if (performance.now() - since < longestTurn) continue;
    await nextTurn();
    signal.throwIfAborted();
    since = performance.now();
  }
}
