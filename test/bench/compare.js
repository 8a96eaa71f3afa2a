import { setTimeout as sleep } from "node:timers/promises";

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

export const rounded = (value, digits = 0) => value?.toLocaleString("en", { maximumFractionDigits: digits });

/**
 * Runs the contenders in turn, `runs` times over, and gives a row of medians for each. A contender is an async
 * function that gives `{ events, seconds, cpu, memory, content }`, and may give `startUp` in seconds.
 * `content` sums up its output, and must be the same for all. `ratio` is the first one's rate over this one's.
 */
export async function compare(contenders, runs) {
  const results = new Map(Object.keys(contenders).map((name) => [name, []]));
  let expected;
  for (let round = 0; round < runs; round++) {
    for (const [name, run] of Object.entries(contenders)) {
      // Or this process would collect the last run's output during the next, and stall the sockets that it serves.
      globalThis.gc?.();
      await sleep(1000);
      const result = { ...(await run()) };
      if (result.content === undefined) throw new Error(`${name} gave no content to check.`);
      expected ??= result.content;
      if (result.content !== expected)
        throw new Error(`${name} gave other output: ${result.content}, not ${expected}.`);
      results.get(name).push({ ...result, rate: result.events / result.seconds });
    }
  }
  const middle = (name, key) => median(results.get(name).map((result) => result[key]));
  const [first] = results.keys();
  return [...results.keys()].map((name) => ({
    program: name,
    "events/s": rounded(middle(name, "rate")),
    ratio: rounded(middle(first, "rate") / middle(name, "rate"), 2),
    "CPU s": rounded(middle(name, "cpu"), 2),
    "peak MB": rounded(middle(name, "memory")),
    ...(middle(name, "startUp") !== undefined && { "start s": rounded(middle(name, "startUp"), 2) }),
  }));
}
